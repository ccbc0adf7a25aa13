# One set of queries serves both engines. They are written for PostgreSQL, and
# internal/db respells the little that SQLite needs.
version: "2"
sql:
  - engine: postgresql
    schema: internal/db/migrations/postgres
    queries: internal/db/queries
    gen:
      go:
        package: generated
        out: internal/db/generated
        omit_sqlc_version: true
        query_parameter_limit: 4
        overrides:
          - db_type: bytea
            go_type: string
          - db_type: pg_catalog.bytea
            go_type: string
