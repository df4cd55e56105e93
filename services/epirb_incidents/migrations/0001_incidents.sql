CREATE TABLE cases (
    id text PRIMARY KEY,
    closed boolean NOT NULL,
    unacknowledged boolean NOT NULL,
    on_bench boolean NOT NULL,
    seeks_ship boolean NOT NULL,
    -- The next escalation or reminder.
    due_at timestamptz,
    body text NOT NULL
);
CREATE INDEX cases_not_closed ON cases (due_at) WHERE NOT closed;

-- The latest case of each beacon, AIS identity, or station that heard something nameless.
CREATE TABLE case_keys (
    key text PRIMARY KEY,
    incident text NOT NULL
);

-- Every alarm taken, so that a second copy counts once.
CREATE TABLE alarms (
    id text PRIMARY KEY,
    incident text NOT NULL,
    received_at timestamptz NOT NULL
);

-- One row for each beacon, and one for its AIS identity: the latest test. It is rewritten for each self-test.
CREATE TABLE bench (
    key text PRIMARY KEY,
    hex_id text NOT NULL,
    station text NOT NULL,
    at timestamptz NOT NULL
) WITH (fillfactor = 70);

CREATE TABLE monitors (
    station text PRIMARY KEY,
    heard_at timestamptz NOT NULL,
    silent boolean NOT NULL DEFAULT false
);

CREATE TABLE station_warnings (
    station text PRIMARY KEY,
    message text NOT NULL
);

CREATE TABLE regions (
    number integer PRIMARY KEY,
    south float8 NOT NULL,
    north float8 NOT NULL,
    body text NOT NULL
);
CREATE TABLE region_version (version bigint NOT NULL);
INSERT INTO region_version VALUES (0);

-- In the tables below, a removed record keeps its key and version, so that an older event cannot bring it back.
CREATE TABLE stations (key text PRIMARY KEY, version bigint NOT NULL, body text);
CREATE TABLE contacts (key text PRIMARY KEY, version bigint NOT NULL, body text);

CREATE TABLE ships (
    key text PRIMARY KEY,
    version bigint NOT NULL,
    name text,
    mmsi text,
    call_sign text,
    imo text
);
CREATE INDEX ships_by_mmsi ON ships (mmsi);
CREATE INDEX ships_by_call_sign ON ships (call_sign);

-- Only the ship of each registration. Owners' details are not kept here.
CREATE TABLE registrations (
    key text COLLATE "C" PRIMARY KEY,
    version bigint NOT NULL,
    name text,
    mmsi text,
    call_sign text,
    imo text
);
