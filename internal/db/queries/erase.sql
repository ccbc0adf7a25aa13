-- name: DeliveryTexts :many
SELECT d.id, d.last_error, d.fields, CAST(coalesce(r.fields, '') AS BYTEA) AS record_fields
FROM deliveries d
LEFT JOIN notifications n ON n.id = d.notification
LEFT JOIN records r ON r.collection = n.collection AND r.id = d.record
WHERE d.id > $1 ORDER BY d.id LIMIT $2;

-- name: EraseDelivery :many
DELETE FROM deliveries WHERE id = $1 RETURNING CAST(length(fields) AS BIGINT);

-- name: EraseDeliveryError :exec
UPDATE deliveries SET last_error = $2 WHERE id = $1 AND length(last_error) > 0;

-- name: EraseNewerDeliveries :execrows
DELETE FROM deliveries WHERE deliveries.id > $1 AND record = $2
    AND EXISTS (SELECT 1 FROM notifications n WHERE n.id = deliveries.notification AND n.collection = $3);

-- name: EraseRefusal :exec
DELETE FROM refusals WHERE sender = $1 AND page = $2 AND reason = $3;

-- name: OrphanedPushes :many
SELECT p.digest FROM recent_pushes p
WHERE p.digest > $1 AND NOT EXISTS (
    SELECT 1 FROM records r WHERE r.collection IN (SELECT c.name FROM collections c) AND r.id = p.record)
ORDER BY p.digest LIMIT $2;

-- name: ErasePush :exec
DELETE FROM recent_pushes WHERE digest = $1;

-- name: EraseOrphanedOldPositions :execrows
DELETE FROM old_positions WHERE (collection, from_seq) IN (
    SELECT m.collection, m.from_seq FROM old_positions m
    WHERE NOT EXISTS (SELECT 1 FROM records r WHERE r.collection = m.collection AND r.id = m.record) LIMIT $1);
