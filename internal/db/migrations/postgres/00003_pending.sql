-- +goose Up
-- Only SQLite leaves pending records out of its indexes. The column and the view keep the queries the same.
ALTER TABLE records ADD COLUMN pending BIGINT NOT NULL DEFAULT 0;
CREATE VIEW ordered_records AS SELECT * FROM records;

CREATE INDEX notifications_by_collection ON notifications (collection);
