# Each target first sets up .venv/ and install/ in this folder. That takes a moment once it is done.
SHELL := bash
.SHELLFLAGS := -eo pipefail -c
.PHONY: demo ui docs data bench test test-long lint pytest ubuntu kilted kernel-list gazebo setup setup-gazebo setup-checks clean

export PYTHON
# Where a machine sets it, every process would compile matplotlib and scipy from source again.
unexport PYTHONDONTWRITEBYTECODE
# Demos and tests never talk to a robot that happens to be on the network.
ENV := . tools/env.sh && export ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST &&
# Plugins are named because those of a ROS installation do not load in a current pytest.
PYTEST := PYTEST_DISABLE_PLUGIN_AUTOLOAD=1 OPENBLAS_NUM_THREADS=1 pytest -p xdist -n 2 --dist worksteal -rfEs

demo: ## Run a demo mission through the ROS nodes
	@tools/setup.sh --for ht_bringup/ht_bringup/worlds/demo.yaml
	@$(ENV) htnav demo --ros --out out/demo

ui: ## Open the operator's page, on a copy of the demo in out/ui
	@tools/setup.sh --for ht_bringup/ht_bringup/worlds/demo.yaml
	@mkdir -p out/ui && { [ -e out/ui/demo.yaml ] || cp ht_bringup/ht_bringup/worlds/demo.yaml out/ui; }
	@($(ENV) htnav ui out/ui/demo.yaml) | { read -r address && echo "$$address" && \
		{ xdg-open "$$address" >/dev/null 2>&1 & cat; }; }

gazebo: setup-gazebo ## The same in Gazebo Harmonic, which is installed if it is missing: make gazebo [MISSION=my.yaml]
	@$(ENV) if [ -n "$${MISSION:-}" ]; then htnav run "$$MISSION" --ros --gazebo; \
		else htnav demo --ros --gazebo --out out/gazebo; fi

test: lint ## Style, types, the manual, and all but the long tests
	@$(ENV) $(PYTEST) -m "not long" $(ARGS)

test-long: setup-checks ## The long runs, and the further seeds and robots of other tests
	@$(ENV) $(PYTEST) -m long $(ARGS)

docs: setup-checks ## The manual as a site, in out/site
	@$(ENV) NO_MKDOCS_2_WARNING=1 mkdocs build --strict

lint: docs
	@$(ENV) ruff check && ruff format --check && lint-imports && mypy
	@$(ENV) hadolint docker/Dockerfile && shellcheck docker/*.sh tools/check_*.sh
	@$(ENV) check-jsonschema --builtin-schema vendor.compose-spec docker/compose.yaml
	@$(ENV) check-jsonschema --builtin-schema vendor.github-workflows .github/workflows/ci.yml

pytest: setup-checks ## Any of the tests, long or not: make pytest ARGS="-k squircle"
	@$(ENV) $(PYTEST) $(ARGS)

ubuntu: ## The product beside Ubuntu 24.04's own library versions
	@tools/check_ubuntu.sh

kilted: ## The demo and Nav2's actions on ROS 2 Kilted, in a copy of this folder
	@tools/check_kilted.sh

data: setup ## Download the public data sets into data/, or into $HTNAV_DATA
	@$(ENV) python -m benchmarks.download $(ARGS)

bench: setup-checks ## Tables and plots in out/bench: make bench ARGS="--suites rooms"
	@$(ENV) python -m benchmarks $(ARGS)

kernel-list: setup-checks ## After a change to which kernels Python calls, or to their arguments
	@$(ENV) python -m tools.list_kernels

setup: ## Only set up; then `source tools/env.sh`
	@tools/setup.sh

setup-gazebo: setup
	@$(ENV) python -m ht_sim.gazebo.installation --install

setup-checks:
	@tools/setup.sh --checks

clean:
	rm -rf .venv build install out
