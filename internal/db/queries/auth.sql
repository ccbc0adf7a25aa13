-- name: InsertKey :execrows
INSERT INTO form_keys (name, digest, value, grants, created, day, uses, file_bytes, last_used)
VALUES ($1, $2, $3, $4, $5, 0, 0, 0, 0)
ON CONFLICT DO NOTHING;

-- name: Key :one
SELECT * FROM form_keys WHERE digest = $1;

-- name: Keys :many
SELECT * FROM form_keys ORDER BY name;

-- name: SetKeyGrants :exec
UPDATE form_keys SET grants = $2 WHERE digest = $1;

-- name: SetKeyUsage :exec
UPDATE form_keys SET day = $2, uses = $3, file_bytes = $4, last_used = $5 WHERE digest = $1;

-- name: RememberRevokedKey :exec
INSERT INTO revoked_keys (digest, name) SELECT k.digest, k.name FROM form_keys k WHERE k.name = $1
ON CONFLICT DO NOTHING;

-- name: ForgetRevokedKey :exec
DELETE FROM revoked_keys WHERE digest = $1;

-- name: KeyNames :many
SELECT digest, name, false AS revoked FROM form_keys
UNION ALL SELECT digest, name, true AS revoked FROM revoked_keys;

-- name: DeleteKey :execrows
DELETE FROM form_keys WHERE name = $1;

-- name: InsertSignIn :exec
INSERT INTO sign_ins (digest, token_tag, expires, person) VALUES ($1, $2, $3, $4);

-- name: SignIn :one
SELECT * FROM sign_ins WHERE digest = $1;

-- name: DeleteSignIn :exec
DELETE FROM sign_ins WHERE digest = $1;

-- name: DeleteSignInsOf :exec
DELETE FROM sign_ins WHERE person = $1;

-- name: PruneSignIns :exec
DELETE FROM sign_ins WHERE token_tag <> $1 OR expires < $2;

-- name: DeleteSignIns :exec
DELETE FROM sign_ins;

-- name: InsertRevokedKey :exec
INSERT INTO revoked_keys (digest, name) VALUES ($1, $2) ON CONFLICT DO NOTHING;
