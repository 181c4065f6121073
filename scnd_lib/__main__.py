"""``python -m scnd_lib`` is the ``scnd`` command."""

from scnd_lib.cli import run

if __name__ == "__main__":
    run()
