RUN := scripts/with-env
DATASET = "$${COLOC_MRCLAM:?must name a folder that holds MRCLAM_Dataset7}/MRCLAM_Dataset7"

# A sourced ROS 2 brings pytest plugins that suit only its own pytest.
export PYTEST_DISABLE_PLUGIN_AUTOLOAD := 1
# On matrices this small, more threads only spin, on the core that other tests need.
test-nodes test-tools test-rest soak: export OPENBLAS_NUM_THREADS := 1

.PHONY: demo gazebo test test-nodes test-tools test-rest test-all lint soak bench docs setup setup-gazebo clean

# The demo keeps to a ROS domain of its own, unless the caller has chosen one.
demo: setup
	ROS_DOMAIN_ID=$${ROS_DOMAIN_ID:-77} $(RUN) coloc team demo --speed 4 --watch --out out/demo

gazebo: setup-gazebo
	ROS_DOMAIN_ID=$${ROS_DOMAIN_ID:-77} $(RUN) coloc gazebo --out out/gazebo

# Tests that start nodes mostly wait, so the others run beside them, and give way. Each part prints at its end.
WITH_NODES := test/ros test/watch test/gazebo test/detector
OF_TOOLS := test/calibration test/cli test/release test/reports test/studies test/survey

test: lint
	@$(MAKE) --no-print-directory --keep-going --jobs 3 --output-sync test-nodes test-tools test-rest

test-nodes: setup
	$(RUN) python -m pytest -o cache_dir=.pytest_cache/nodes $(WITH_NODES)

test-tools: setup
	nice $(RUN) python -m pytest -o cache_dir=.pytest_cache/tools $(OF_TOOLS)

test-rest: setup
	nice $(RUN) python -m pytest $(addprefix --ignore=,$(WITH_NODES) $(OF_TOOLS))

test-all: setup-gazebo
	@COLOC_ALL_TESTS=1 $(MAKE) --no-print-directory test

lint: setup
	$(RUN) ruff check .
	$(RUN) ruff format --check .
	$(RUN) mypy
	$(RUN) lint-imports

soak: setup-gazebo
	COLOC_ALL_TESTS=1 $(RUN) python -m pytest -m soak -s

# GTSAM gets an environment of its own, since it may need another numpy than ROS does.
export COLOC_PEERS ?= build/peers

bench: setup $(COLOC_PEERS)/done
	$(RUN) python -u bench/offline.py $(DATASET)
	$(RUN) python -u bench/survey.py $(DATASET)
	$(RUN) python -u bench/node.py
	$(RUN) python -u bench/busy_tf.py
	$(RUN) python -u bench/crowd.py
	$(RUN) python -u bench/wire.py

$(COLOC_PEERS)/done: requirements/bench.txt
	$${PYTHON:-python3} -m venv $(@D)
	$(@D)/bin/python -m pip install -q -r $<
	touch $@

docs: setup
	$(RUN) python scripts/settings_page.py > docs/reference/settings.md
	$(RUN) python scripts/team_schema.py

setup:
	@scripts/setup

setup-gazebo: setup
	@scripts/setup-gazebo

clean:
	rm -rf build
