CREATE TABLE deliveries (
    id             text PRIMARY KEY,
    arrival        bigint GENERATED ALWAYS AS IDENTITY,
    urgent         boolean NOT NULL,
    channel        text NOT NULL,
    -- Digests: of the address, and of the address with what the notice is about. A thread keeps its order.
    destination    bytea NOT NULL,
    thread         bytea NOT NULL,
    -- Holds an address and perhaps a secret, so it is dropped when the delivery ends.
    notice         text,
    traceparent    text NOT NULL,
    raised_at      timestamptz NOT NULL,
    queued_at      timestamptz NOT NULL,
    state          text NOT NULL DEFAULT 'queued' CHECK (state IN ('queued', 'sent', 'failed')),
    attempts       integer NOT NULL DEFAULT 0,
    detail         text,
    due_at         timestamptz,
    awaits_setting boolean NOT NULL DEFAULT false,
    -- By the database's clock, the only one that replicas share.
    leased_until   timestamptz NOT NULL DEFAULT '-infinity'
);

CREATE INDEX deliveries_due ON deliveries (urgent, channel, due_at, arrival) WHERE state = 'queued';
CREATE INDEX deliveries_thread ON deliveries (thread, arrival) WHERE state = 'queued';
CREATE INDEX deliveries_ended ON deliveries (queued_at) WHERE state <> 'queued';
