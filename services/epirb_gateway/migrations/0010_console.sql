-- A file between its upload and its use, since a browser does not send it again after a preview or an error.
CREATE TABLE console_uploads (
    id text PRIMARY KEY,
    actor text NOT NULL,
    name text NOT NULL,
    received_at timestamptz NOT NULL,
    content bytea NOT NULL
);
ALTER TABLE console_uploads ALTER content SET STORAGE EXTERNAL;
