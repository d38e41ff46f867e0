"""Writes the team file's JSON Schema, for editors. `make docs` runs it."""

from coloc_ros.config.team_file import SCHEMA_FILE, published_schema

if __name__ == "__main__":
    SCHEMA_FILE.write_text(published_schema(), encoding="utf-8")
