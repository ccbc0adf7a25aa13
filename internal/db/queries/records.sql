-- name: InsertRecord :exec
INSERT INTO records (
    collection, id, seq, spam, pushes, first_pushed, last_pushed, state, review, spam_class, fields, origin
) VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12);

-- name: TakenIDs :many
SELECT id FROM records WHERE collection = $1 AND id IN ($2);

-- name: UpdateRecord :exec
UPDATE records
SET seq = $3, spam = $4, pushes = $5, first_pushed = $6, last_pushed = $7, state = $8, review = $9, spam_class = $10,
    origin = $11
WHERE collection = $1 AND id = $2;

-- name: ReviseRecord :exec
UPDATE records SET id = @new_id, fields = @fields, revision = @revision WHERE collection = @collection AND id = @id;

-- name: Record :one
SELECT seq, spam, pushes, first_pushed, last_pushed, state, origin, review, fields
FROM records WHERE collection = $1 AND id = $2;

-- name: RecordIDAt :one
SELECT id FROM records WHERE collection = $1 AND spam = $2 AND seq = $3;

-- name: RevisedRecords :many
SELECT id, revision FROM records
WHERE collection = $1 AND revision > $2 AND revision <> 0 ORDER BY revision LIMIT $3;

-- name: RecordSeqs :many
SELECT seq FROM records
WHERE collection = @collection AND spam = false AND seq >= @first AND seq <= @last ORDER BY seq;

-- name: NewestRecords :many
SELECT collection, id FROM records WHERE spam = false ORDER BY last_pushed DESC LIMIT $1;

-- name: CountPushed :one
SELECT count(*) FROM records WHERE last_pushed >= @since AND last_pushed < @until AND spam = false;

-- name: RecordIDsThrough :many
SELECT id, seq FROM records WHERE collection = $1 AND spam = $2 AND seq <= $3 ORDER BY seq LIMIT $4;

-- name: RecordIDsOlder :many
SELECT id FROM records WHERE collection = $1 AND last_pushed < $2 ORDER BY last_pushed LIMIT $3;

-- name: CountOlder :one
SELECT count(*) FROM records WHERE collection = $1 AND last_pushed < $2;

-- name: DeleteRecord :many
-- Only held spam is counted by the size of its fields.
DELETE FROM records WHERE collection = $1 AND id = $2
RETURNING spam, state, review, CAST(length(fields) AS BIGINT) AS size,
    CAST(CASE WHEN spam_class IN (1, 2, 5) THEN fields ELSE '' END AS BYTEA) AS fields;

-- name: InsertFilePart :exec
INSERT INTO file_parts (collection, record, sha256, start, content) VALUES ($1, $2, $3, $4, $5)
ON CONFLICT DO NOTHING;

-- name: FilePart :one
SELECT content FROM file_parts WHERE collection = $1 AND record = $2 AND sha256 = $3 AND start = $4;

-- name: AttachedBytes :one
SELECT CAST(coalesce(sum(length(content)), 0) AS BIGINT) FROM file_parts WHERE collection = $1 AND record = $2;

-- name: DeleteFileParts :exec
DELETE FROM file_parts WHERE collection = $1 AND record = $2;

-- name: DeleteFile :exec
DELETE FROM file_parts WHERE collection = $1 AND record = $2 AND sha256 = $3;

-- name: RenameFileParts :exec
UPDATE file_parts SET record = @new_id WHERE collection = @collection AND record = @id;

-- name: OrphanedFileParts :many
SELECT p.collection, p.record, p.sha256, p.start FROM file_parts p
WHERE NOT EXISTS (SELECT 1 FROM records r WHERE r.collection = p.collection AND r.id = p.record);

-- name: DeleteOrphanedFilePart :many
-- The same form may have been pushed again since the part was listed.
DELETE FROM file_parts
WHERE file_parts.collection = $1 AND record = $2 AND sha256 = $3 AND start = $4
    AND NOT EXISTS (SELECT 1 FROM records r WHERE r.collection = $1 AND r.id = $2)
RETURNING CAST(length(content) AS BIGINT);
