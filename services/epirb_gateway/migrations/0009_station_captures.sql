-- Each station's latest few captures, as they came. They are parsed only when somebody looks.
CREATE TABLE station_captures (
    station text NOT NULL,
    arrival bigint GENERATED ALWAYS AS IDENTITY,
    received_at timestamptz NOT NULL,
    record bytea NOT NULL,
    PRIMARY KEY (station, arrival)
) WITH (toast_tuple_target = 8160);
