-- +goose Up
-- Each collection has its own last page in these two indexes, so a commit for many collections would write two pages
-- for each. Its records are pending instead: they stay out of both until many can go in together.
ALTER TABLE records ADD COLUMN pending INTEGER NOT NULL DEFAULT 0;
DROP INDEX records_by_seq;
CREATE INDEX records_by_seq ON records (collection, spam, seq) WHERE pending = 0;
DROP INDEX records_by_state;
CREATE INDEX records_by_state ON records (collection, state, seq) WHERE state <> 0 AND pending = 0;
CREATE INDEX pending_records ON records (pending) WHERE pending = 1;

-- This has all records. A query that needs either index must read it, and select what it orders by.
CREATE VIEW ordered_records AS
SELECT * FROM records WHERE pending = 0
UNION ALL
SELECT * FROM records INDEXED BY pending_records WHERE pending = 1;

CREATE INDEX notifications_by_collection ON notifications (collection);
