-- +goose Up
DROP VIEW ordered_records;
ALTER TABLE records DROP COLUMN pending;

-- origin is 0 for an imported row, 1 for a PUSH with a token, and 2 for what a visitor sent.
ALTER TABLE records ADD COLUMN origin BIGINT NOT NULL DEFAULT 0;

-- Earlier formats did not note it. An import's rows are read, have no UUIDv7 for a name, and share one time.
UPDATE records SET origin = 1
WHERE state = 1 OR spam OR collection IN (SELECT name FROM collections WHERE keep_repeats)
    AND encode(id, 'hex') ~ '^01[9a].{9}7...[89ab]';

UPDATE records SET origin = 2
WHERE collection IN (
    SELECT c.name FROM collections c, form_keys k
    WHERE position(CAST('"collection":"' AS BYTEA) || c.name || CAST('","push":true' AS BYTEA) IN k.grants) > 0)
    AND (origin = 1 OR NOT EXISTS (
        SELECT 1 FROM records o
        WHERE o.last_pushed = records.last_pushed AND o.collection = records.collection AND o.id <> records.id));

-- A fact is something that was taken away, such as a person, a right or an approval. A restore does not bring it back.
CREATE TABLE removals (
    fact BYTEA NOT NULL PRIMARY KEY
);

ALTER TABLE records RENAME COLUMN pile TO spam_class;
ALTER TABLE moves RENAME TO old_positions;
ALTER TABLE rests RENAME TO backoffs;

-- Each write changes the one row, by which other processes learn that there may be work.
CREATE TABLE last_write (mark BIGINT NOT NULL);
INSERT INTO last_write (mark) VALUES (0);

-- A digest's own delivery now shows that its period was dealt with.
DROP TABLE job_runs;

ALTER TABLE access_tokens ADD COLUMN can_deploy BOOLEAN NOT NULL DEFAULT FALSE;
