-- name: InsertAccessToken :execrows
INSERT INTO access_tokens (name, id, digest, can_write, can_deploy, expires, created)
VALUES ($1, $2, $3, $4, $5, $6, $7)
ON CONFLICT DO NOTHING;

-- name: AccessTokenByName :one
SELECT * FROM access_tokens WHERE name = $1;

-- name: AccessTokenByDigest :one
SELECT * FROM access_tokens WHERE digest = $1;

-- name: AccessTokens :many
SELECT * FROM access_tokens ORDER BY name;

-- name: DeleteAccessToken :exec
DELETE FROM access_tokens WHERE id = $1;
