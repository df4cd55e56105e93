CREATE TABLE units (
    id text COLLATE "C" PRIMARY KEY,
    version integer NOT NULL,
    state text NOT NULL,
    -- What a unit is found by: capitals and digits only, and Hex IDs cut to 15 characters.
    hex_id text COLLATE "C",
    former_hex_ids text[],
    serial_number text COLLATE "C",
    ship_name text COLLATE "C" NOT NULL,
    ship_key text COLLATE "C",
    body text NOT NULL
) WITH (toast_tuple_target = 8160, fillfactor = 80);
CREATE INDEX units_by_hex_id ON units (hex_id);
CREATE INDEX units_by_former_hex_id ON units USING gin (former_hex_ids) WHERE former_hex_ids IS NOT NULL;
CREATE INDEX units_by_serial_number ON units (serial_number);
CREATE INDEX units_by_ship_name ON units (ship_name, id);
CREATE INDEX units_by_ship ON units (ship_key);

CREATE TABLE provider_schedules (
    id text COLLATE "C" PRIMARY KEY,
    version integer NOT NULL
);

CREATE TABLE due_items (
    -- A unit's or provider's id, or the key of a ship that has no beacon.
    holder text COLLATE "C" NOT NULL,
    item text COLLATE "C" NOT NULL,
    detail text COLLATE "C" NOT NULL,
    -- Days since 0001-01-01, with a missing date after every real one.
    due_day integer NOT NULL,
    lead_days integer NOT NULL,
    unproven boolean NOT NULL,
    body text NOT NULL,
    PRIMARY KEY (holder, item, detail)
);
-- Within one item, lead and proof, every status is a range of days, so no page has to skip rows.
CREATE INDEX due_items_in_order ON due_items (item, lead_days, unproven, due_day, holder, detail);

-- Counting reads this table, whose size depends on the calendar and not on the fleet.
CREATE TABLE due_counts (
    item text COLLATE "C" NOT NULL,
    lead_days integer NOT NULL,
    unproven boolean NOT NULL,
    due_day integer NOT NULL,
    items integer NOT NULL,
    PRIMARY KEY (item, lead_days, unproven, due_day)
) WITH (fillfactor = 70);

CREATE FUNCTION count_due_items() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    INSERT INTO due_counts
    SELECT item, lead_days, unproven, due_day, count(*) * TG_ARGV[0]::integer FROM changed GROUP BY 1, 2, 3, 4
    ON CONFLICT (item, lead_days, unproven, due_day) DO UPDATE SET items = due_counts.items + excluded.items;
    RETURN NULL;
END $$;
-- Rows are only ever inserted and deleted.
CREATE TRIGGER due_items_added AFTER INSERT ON due_items REFERENCING NEW TABLE AS changed
    FOR EACH STATEMENT EXECUTE FUNCTION count_due_items(1);
CREATE TRIGGER due_items_removed AFTER DELETE ON due_items REFERENCING OLD TABLE AS changed
    FOR EACH STATEMENT EXECUTE FUNCTION count_due_items('-1');

CREATE TABLE calendar_links (
    id text PRIMARY KEY,
    digest bytea NOT NULL UNIQUE,
    name text NOT NULL,
    ship text,
    item text,
    created_by text NOT NULL,
    created_at timestamptz NOT NULL
);
