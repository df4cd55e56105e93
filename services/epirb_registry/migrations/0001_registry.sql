-- A removed ship or registration keeps its row with a null body, so that an older event cannot bring it back.
CREATE TABLE ships (
    key text COLLATE "C" PRIMARY KEY,
    version bigint NOT NULL,
    history text
);

-- Every IMO number, MMSI, call sign and name that a ship has had.
CREATE TABLE ship_aliases (
    alias text COLLATE "C" NOT NULL,
    key text COLLATE "C" NOT NULL,
    PRIMARY KEY (alias, key)
);
CREATE INDEX ship_aliases_by_ship ON ship_aliases (key);

CREATE TABLE registrations (
    short_id text COLLATE "C" NOT NULL,
    -- The rest of the record's key: a 23 Hex ID's last 8 characters, and the registry.
    rest text COLLATE "C" NOT NULL,
    version bigint NOT NULL,
    entry text,
    PRIMARY KEY (short_id, rest)
);

CREATE TABLE sources (
    name text PRIMARY KEY,
    version bigint NOT NULL DEFAULT 0,
    exported_on date,
    imported_at timestamptz NOT NULL,
    is_whole boolean NOT NULL DEFAULT false,
    territories text[] NOT NULL DEFAULT '{}',
    -- Of an import that has not finished.
    arriving text[] NOT NULL DEFAULT '{}'
);

CREATE TABLE units (
    key text COLLATE "C" PRIMARY KEY,
    serial text NOT NULL,
    short_id text COLLATE "C" NOT NULL,
    seen_at timestamptz NOT NULL,
    ship text NOT NULL,
    replaces text,
    job text NOT NULL
);
CREATE INDEX units_by_hex_id ON units (short_id, key);

CREATE TABLE jobs (
    id text COLLATE "C" PRIMARY KEY,
    job_version bigint NOT NULL,
    version bigint NOT NULL,
    short_id text COLLATE "C",
    unit text,
    names_ship boolean NOT NULL,
    tested_at timestamptz NOT NULL,
    -- A later import may change the result without touching this Hex ID's own registration.
    unsettled boolean NOT NULL,
    fingerprint bytea NOT NULL,
    -- What was wrong at the test and has been ever since, separated by spaces.
    known_problems text NOT NULL,
    traceparent text NOT NULL,
    body bytea NOT NULL
) WITH (toast_tuple_target = 8160);
CREATE INDEX jobs_by_hex_id ON jobs (short_id, tested_at);
CREATE INDEX jobs_unsettled ON jobs (id) WHERE unsettled;

CREATE TABLE job_ships (
    alias text COLLATE "C" NOT NULL,
    job text COLLATE "C" NOT NULL,
    PRIMARY KEY (alias, job)
);

-- Jobs to verify again.
CREATE TABLE marks (
    job text COLLATE "C" PRIMARY KEY,
    due_at timestamptz NOT NULL
);
CREATE INDEX marks_due ON marks (due_at);

CREATE TABLE open_alerts (
    job text COLLATE "C" NOT NULL,
    problem text NOT NULL,
    short_id text COLLATE "C",
    unit text,
    body text NOT NULL,
    PRIMARY KEY (job, problem)
);
CREATE INDEX open_alerts_by_hex_id ON open_alerts (short_id);
CREATE INDEX open_alerts_by_unit ON open_alerts (unit);

-- The HTTP connector's queue and cache.
CREATE TABLE lookups (
    hex_id text COLLATE "C" PRIMARY KEY,
    due_at timestamptz,
    is_awaited boolean NOT NULL,
    failures integer NOT NULL DEFAULT 0,
    tried_at timestamptz,
    answered_at timestamptz,
    entries text
);
CREATE INDEX lookups_due ON lookups (is_awaited DESC, due_at) WHERE due_at IS NOT NULL;

-- One row, so that the rate limit holds for all replicas together.
CREATE TABLE lookup_pace (next_at timestamptz NOT NULL);
INSERT INTO lookup_pace VALUES (now());

CREATE TABLE waiting_requests (
    seq bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    hex_id text COLLATE "C" NOT NULL,
    asked_at timestamptz NOT NULL,
    traceparent text NOT NULL,
    body text NOT NULL
);
