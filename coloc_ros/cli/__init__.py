"""The `coloc` command. Each subcommand delays its heavy imports, so that help is instant."""
