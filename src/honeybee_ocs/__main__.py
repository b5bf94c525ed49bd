from honeybee_ocs.cli import run

run()
