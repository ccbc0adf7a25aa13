-- name: PutOldPosition :exec
INSERT INTO old_positions (collection, from_seq, to_seq, record, expires) VALUES ($1, $2, $3, $4, $5);

-- name: OldPositions :many
SELECT m.from_seq, m.record FROM old_positions m
WHERE m.collection = @collection AND m.from_seq >= @first AND m.from_seq < @before AND m.to_seq > @ceiling
  AND EXISTS (SELECT 1 FROM records r WHERE r.collection = m.collection AND r.id = m.record);

-- name: RenameOldPositions :exec
UPDATE old_positions SET record = @new_id WHERE collection = @collection AND record = @id;

-- name: DeleteOldPositions :exec
DELETE FROM old_positions WHERE collection = $1;

-- name: ExpiredOldPositions :many
SELECT expires FROM old_positions WHERE expires < $1 LIMIT 1;

-- name: DeleteExpiredOldPositions :exec
DELETE FROM old_positions WHERE expires IN (SELECT m.expires FROM old_positions m WHERE m.expires < $1 ORDER BY m.expires LIMIT $2);
