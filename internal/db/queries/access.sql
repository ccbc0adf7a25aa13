-- name: CollectionsOf :many
SELECT collection FROM access WHERE holder = $1 ORDER BY collection;

-- name: GrantAccess :exec
INSERT INTO access (holder, collection) VALUES ($1, $2) ON CONFLICT DO NOTHING;

-- name: DeleteAccessOf :exec
DELETE FROM access WHERE holder = $1;

-- name: DeleteAccessTo :many
DELETE FROM access WHERE collection = $1 RETURNING holder;
