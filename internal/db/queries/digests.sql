-- An item counts while its record is as it was noted: good, or else held by the filter or block list (classes 2 and 5).

-- name: SpamRecipients :many
-- These are a collection's mail notifications, or else the owner's, if the server has switched owner mail on.
SELECT n.id, n.target, n.settings FROM notifications n
WHERE n.collection = $1 AND (n.kind = CAST('email' AS BYTEA) OR n.kind = CAST('owner' AS BYTEA)
    AND EXISTS (SELECT 1 FROM notifications s WHERE s.id = CAST('owner' AS BYTEA))
    AND NOT EXISTS (SELECT 1 FROM notifications o WHERE o.collection = $1 AND o.kind = CAST('email' AS BYTEA)))
ORDER BY n.created;

-- name: PutDigestItem :exec
INSERT INTO digest_items (collection, record, notification, spam, created, delivery)
VALUES ($1, $2, $3, $4, $5, CAST('' AS BYTEA))
ON CONFLICT (collection, record, notification) DO UPDATE SET spam = $4, delivery = CAST('' AS BYTEA);

-- name: DeleteDigestItemsOfRecord :exec
DELETE FROM digest_items WHERE collection = $1 AND record = $2;

-- name: RenameDigestItems :exec
UPDATE digest_items SET record = @new_id WHERE collection = @collection AND record = @id;

-- name: NotificationsWithDigestItems :many
-- One that has had a digest since the period's end gets no other.
SELECT * FROM notifications n WHERE EXISTS (
    SELECT 1 FROM digest_items i
    WHERE i.notification = n.id AND i.created < $1
        AND NOT EXISTS (SELECT 1 FROM deliveries d WHERE d.id = i.delivery AND d.state = 0)
        AND EXISTS (SELECT 1 FROM records r WHERE r.collection = i.collection AND r.id = i.record
            AND r.spam = i.spam AND (NOT r.spam OR r.spam_class IN (2, 5))))
    AND NOT EXISTS (SELECT 1 FROM deliveries d WHERE d.notification = n.id AND d.created >= $1 AND d.record = $2);

-- name: NotificationsWithGatheredRecords :many
SELECT * FROM notifications n WHERE EXISTS (
    SELECT 1 FROM digest_items i WHERE i.notification = n.id AND i.delivery = CAST('' AS BYTEA) AND NOT i.spam
        AND EXISTS (SELECT 1 FROM records r WHERE r.collection = i.collection AND r.id = i.record AND NOT r.spam));

-- name: AssignDigestItems :execrows
-- Those of a digest that was given up go into the new one.
UPDATE digest_items SET delivery = $1
WHERE digest_items.notification = $2 AND digest_items.created < $3
    AND NOT EXISTS (SELECT 1 FROM deliveries d WHERE d.id = digest_items.delivery AND d.state = 0);

-- name: DeleteGivenUpDigests :exec
DELETE FROM deliveries WHERE notification = $1 AND state = 2 AND record = $2;

-- name: DigestItems :many
SELECT i.record FROM digest_items i
WHERE i.notification = $1 AND i.delivery = $2 AND i.spam = $3
    AND EXISTS (SELECT 1 FROM records r WHERE r.collection = i.collection AND r.id = i.record
        AND r.spam = i.spam AND (NOT r.spam OR r.spam_class IN (2, 5)))
ORDER BY i.created;

-- name: DeleteDigestItems :exec
DELETE FROM digest_items WHERE notification = $1 AND delivery = $2;

-- name: DeleteDigestItemsOf :exec
DELETE FROM digest_items WHERE notification = $1;
