CREATE TABLE incidents (
    id text PRIMARY KEY,
    version integer NOT NULL,
    opened_at timestamptz NOT NULL,
    state text NOT NULL,
    -- The 15 characters by which 15 and 23 Hex IDs match.
    beacon text,
    drill boolean NOT NULL,
    body text NOT NULL
);
CREATE INDEX incidents_newest ON incidents (opened_at, id);
CREATE INDEX incidents_not_closed ON incidents (opened_at, id) WHERE state <> 'closed';
CREATE INDEX incidents_by_beacon ON incidents (beacon);

-- The whole record. An incident's event holds only the first and the latest entries.
CREATE TABLE incident_timeline (
    incident text NOT NULL,
    number integer NOT NULL,
    body text NOT NULL,
    PRIMARY KEY (incident, number)
);
CREATE FUNCTION refuse_timeline_change() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    RAISE EXCEPTION 'an incident''s timeline is append-only';
END $$;
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE ON incident_timeline
    FOR EACH STATEMENT EXECUTE FUNCTION refuse_timeline_change();

-- Alarms that the gateway took and whose incident has not come back, as while Kafka is down.
CREATE TABLE waiting_alarms (
    id text PRIMARY KEY,
    received_at timestamptz NOT NULL,
    incident text,
    body text NOT NULL
);

CREATE TABLE regions (
    number integer PRIMARY KEY,
    name text NOT NULL,
    rcc text NOT NULL,
    mcc text,
    south float8 NOT NULL,
    north float8 NOT NULL,
    body text NOT NULL
);
CREATE SEQUENCE region_versions;

CREATE TABLE silent_monitors (
    station text PRIMARY KEY,
    at timestamptz NOT NULL,
    -- Null once it is heard again.
    message text
);
