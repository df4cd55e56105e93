CREATE TABLE inspections (
    id text PRIMARY KEY,
    version integer NOT NULL,
    tested_at timestamptz NOT NULL,
    tested_on date NOT NULL,
    station text NOT NULL,
    job text,
    purpose text NOT NULL,
    verdict text NOT NULL,
    signed boolean NOT NULL,
    -- The first 15 characters, by which a 15 and a 23 Hex ID match.
    short_hex_id text,
    ship_key text,
    -- The ship's key, IMO number, MMSI, call sign and name, in capitals.
    ship_names text[] NOT NULL,
    -- The inspection's JSON.
    body text NOT NULL
) WITH (toast_tuple_target = 8160);
CREATE INDEX inspections_by_time ON inspections (tested_at, id);
CREATE INDEX inspections_by_beacon ON inspections (short_hex_id, tested_at);
CREATE INDEX inspections_by_job ON inspections (job) WHERE job IS NOT NULL;
CREATE INDEX inspections_by_station ON inspections (station, tested_at, id);
-- The rare kinds, which a list would otherwise seek among all the rest. A plain pass is in none of these.
CREATE INDEX inspections_not_passed ON inspections (verdict, tested_at, id) WHERE verdict <> 'pass';
CREATE INDEX inspections_not_annual ON inspections (purpose, tested_at, id) WHERE purpose <> 'annual_test';
CREATE INDEX inspections_signed ON inspections (tested_at, id) WHERE signed;
CREATE INDEX inspections_by_ship ON inspections USING gin (ship_names);
