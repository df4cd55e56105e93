-- A file between its upload and its use, since a browser does not send it again after a preview or an error.
CREATE TABLE console_uploads (
    id text PRIMARY KEY,
    actor text NOT NULL,
    name text NOT NULL,
    received_at timestamptz NOT NULL,
    content bytea NOT NULL
);
ALTER TABLE console_uploads ALTER content SET STORAGE EXTERNAL;

-- The drafts to resume and the fleet's filter by state would otherwise read every row when few match.
CREATE INDEX inspections_drafts ON inspections (tested_at, id) WHERE NOT signed;
CREATE INDEX units_out_of_service ON units (state, ship_name, id) WHERE state <> 'in_service';
