CREATE TABLE inbox (
    digest bytea PRIMARY KEY,
    received_at timestamptz NOT NULL DEFAULT now()
);
CREATE INDEX inbox_by_age ON inbox USING brin (received_at);

CREATE TABLE outbox (
    seq bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    urgent boolean NOT NULL,
    topic text NOT NULL,
    key text NOT NULL,
    value bytea NOT NULL,
    created_at timestamptz NOT NULL DEFAULT now(),
    -- Why the broker will never take this row. It stays here and holds up no other.
    refusal text
) WITH (toast_tuple_target = 8160, autovacuum_vacuum_scale_factor = 0, autovacuum_vacuum_threshold = 5000);
-- Rows live for milliseconds, so compressing them only costs time.
ALTER TABLE outbox ALTER value SET STORAGE EXTERNAL;
CREATE INDEX outbox_unsent ON outbox (urgent, seq) WHERE refusal IS NULL;
