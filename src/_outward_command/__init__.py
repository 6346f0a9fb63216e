"""Starts the `outward` command. It stands outside the package, so that it can catch a Ctrl-C that
comes while the package is still being imported."""


def main() -> int:
    try:
        from outward import cli
    except KeyboardInterrupt:
        return 130
    return cli.main()
