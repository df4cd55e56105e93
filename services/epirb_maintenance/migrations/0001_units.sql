-- What each inspection, row of a fleet list and action says. A unit's history is the merge of its entries.
CREATE TABLE entries (
    source text COLLATE "C" NOT NULL,
    part smallint NOT NULL,
    version bigint NOT NULL,
    unit text COLLATE "C",
    joins_by text COLLATE "C",
    history bytea NOT NULL,
    PRIMARY KEY (source, part)
) WITH (toast_tuple_target = 8160);
CREATE INDEX entries_by_unit ON entries (unit);
CREATE INDEX entries_by_hex_id ON entries (joins_by) WHERE joins_by IS NOT NULL;

CREATE TABLE units (
    id text COLLATE "C" PRIMARY KEY,
    version integer NOT NULL,
    known_since date NOT NULL,
    -- The timer: when a reminder's next stage begins, or at once if something that the unit rests on has changed.
    review_at timestamptz,
    quiet_until timestamptz,
    merged_into text,
    -- A digest of the last event, so that an unchanged unit is not published again.
    published bytea NOT NULL,
    reminded bytea NOT NULL,
    history bytea NOT NULL
) WITH (toast_tuple_target = 8160, fillfactor = 70);
CREATE INDEX units_to_review ON units (review_at) WHERE review_at IS NOT NULL;

-- Finds the units that a changed record bears on: by Hex ID, ship's alias, model or release unit.
CREATE TABLE unit_links (
    link text COLLATE "C" NOT NULL,
    unit text COLLATE "C" NOT NULL,
    PRIMARY KEY (link, unit)
);

-- In these four tables a removed record keeps its row and version, so that an older event cannot bring it back.
CREATE TABLE ships (
    key text COLLATE "C" PRIMARY KEY,
    version bigint NOT NULL,
    -- All its records, oldest first.
    body text
);

CREATE TABLE registrations (
    hex_id text COLLATE "C" NOT NULL,
    -- The rest of the record's key.
    registry text COLLATE "C" NOT NULL,
    version bigint NOT NULL,
    status text,
    expires_on date,
    PRIMARY KEY (hex_id, registry)
);

CREATE TABLE recalls (
    key text PRIMARY KEY,
    version bigint NOT NULL,
    body text,
    known_since date NOT NULL
);

CREATE TABLE providers (
    key text PRIMARY KEY,
    version bigint NOT NULL,
    body text,
    schedule text NOT NULL
);
CREATE INDEX providers_by_schedule ON providers (schedule);

CREATE TABLE ship_aliases (
    alias text COLLATE "C" NOT NULL,
    ship text COLLATE "C" NOT NULL,
    PRIMARY KEY (alias, ship)
);

CREATE TABLE provider_schedules (
    id text PRIMARY KEY,
    name text NOT NULL,
    version integer NOT NULL DEFAULT 0,
    review_at timestamptz,
    published bytea NOT NULL DEFAULT '',
    reminded bytea NOT NULL DEFAULT '[]'
);

-- Reminders that wait for a digest. The address is empty while there is none.
CREATE TABLE digest_lines (
    alert text COLLATE "C" NOT NULL,
    address text NOT NULL,
    due_on date NOT NULL,
    queued_at timestamptz NOT NULL,
    body text NOT NULL,
    PRIMARY KEY (alert, address)
);
CREATE INDEX digest_lines_by_address ON digest_lines (address, due_on);

CREATE TABLE digests (
    address text PRIMARY KEY,
    sent_on date NOT NULL
);

-- The settings and profiles that the units were last worked out under.
CREATE TABLE rules_in_force (
    one boolean PRIMARY KEY DEFAULT true CHECK (one),
    fingerprint text NOT NULL
);
