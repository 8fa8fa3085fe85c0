# Every target sets up what it needs in .venv. Only Python 3.11+ and make are assumed.
PYTHON ?= python3
BIN := .venv/bin

# A network namespace with no way out, in which every process ends with the command.
ISOLATED := unshare $(if $(filter 0,$(shell id -u)),,--map-root-user) --net --pid --mount-proc \
	--kill-child sh -c 'ip link set lo up; "$$@"; exit' sh
REAL := $(ISOLATED) $(BIN)/python -m pytest -n0 -m ''
S3 ?= seaweedfs

.PHONY: run study serve test test-slow test-s3 test-slurm test-hosts test-proxy test-manifests
.PHONY: test-image lint bench soak clean

run: .venv/.run
	$(BIN)/gyrescan run examples/figure4.toml --out results/figure4
	$(BIN)/gyrescan plot results/figure4 --out results/figure4.png

study: .venv/.run
	$(BIN)/python -m gyrescan.examples.abbm_study results/abbm_study

serve: .venv/.run
	$(BIN)/gyrescan serve $(ARGS)

test: .venv/.test
	$(BIN)/python -m pytest $(ARGS)

test-slow: .venv/.test
	$(BIN)/python -m pytest -m slow $(ARGS)

# These start and stop real servers. docs/deployment.md lists the programs that each needs.
test-s3: .venv/.test
	TEST_S3=$(S3) $(REAL) tests/faults $(ARGS)

test-slurm test-hosts test-proxy test-manifests: test-%: .venv/.test
	TEST_S3=$(S3) $(REAL) tests/deploy/test_$*.py $(ARGS)

test-image:
	buildah build --isolation chroot --file deploy/Dockerfile --tag gyrescan:local $(ARGS) .
	container=$$(buildah from --pull-never gyrescan:local) && trap "buildah rm $$container" EXIT && \
	$(ISOLATED) buildah run --isolation chroot --volume "$(CURDIR)/examples:/examples:ro" $$container -- \
		gyrescan run /examples/figure4.toml --out /data/figure4 --workers 1

# mypy finds packages by their folders' names, so it is shown the layout that is installed.
lint: .venv/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	rm -rf .venv/typed && mkdir -p .venv/typed/gyrescan
	ln -s ../../../kernels ../../../scans ../../../service .venv/typed/gyrescan/
	cd .venv/typed && ../bin/mypy --config-file ../../pyproject.toml --cache-dir ../mypy \
		-p gyrescan.kernels -p gyrescan.scans -p gyrescan.service
	$(BIN)/lint-imports --no-cache

bench: .venv/.test .venv/.bench
	$(BIN)/python -m benchmarks $(ARGS)

soak: .venv/.test
	TEST_S3=$(S3) $(ISOLATED) $(BIN)/python -m benchmarks.soak $(ARGS)

clean:
	rm -rf .venv build *.egg-info

.venv/.created:
	@$(PYTHON) -c 'import sys; sys.exit("gyrescan needs Python 3.11+; try: make PYTHON=python3.11" if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv .venv
	@touch $@

.venv/.run: pyproject.toml constraints.txt | .venv/.created
	@echo "Installing gyrescan and its libraries into .venv. The first time takes a few minutes."
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt -e .
	@touch $@

.venv/.test .venv/.lint .venv/.bench: .venv/.%: pyproject.toml constraints.txt | .venv/.created
	@echo "Installing gyrescan and its $* tools into .venv. The first time takes a few minutes."
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt -e '.[$*]'
	@touch .venv/.run $@
