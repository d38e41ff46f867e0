RUN := scripts/with-env

# A sourced ROS 2 brings pytest plugins that suit only its own pytest.
export PYTEST_DISABLE_PLUGIN_AUTOLOAD := 1

.PHONY: demo test lint soak docs setup clean

# The demo keeps to a ROS domain of its own, unless the caller has chosen one.
demo: setup
	ROS_DOMAIN_ID=$${ROS_DOMAIN_ID:-77} $(RUN) coloc team demo --speed 4 --out out/demo

test: lint
	$(RUN) python -m pytest

lint: setup
	$(RUN) ruff check .
	$(RUN) ruff format --check .
	$(RUN) mypy
	$(RUN) lint-imports

soak: setup
	$(RUN) python -m pytest -m soak -s

docs: setup
	$(RUN) python scripts/settings_page.py > docs/settings.md

setup:
	@scripts/setup

clean:
	rm -rf build
