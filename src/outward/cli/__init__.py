"""The `outward` command."""

import sys

import click


@click.group()
def main() -> None:
    """Center-outward ranks of the rows of a table."""


@main.command()
@click.argument("file", type=click.Path(exists=True, dir_okay=False))
@click.option("--columns", required=True, help="The columns to rank by, with commas between.")
def rank(file: str, columns: str) -> None:
    """Write the CSV FILE with each row's rank, level, sign and F."""
    import pandas as pd

    import outward

    table = pd.read_csv(file, dtype=str, keep_default_na=False)
    try:
        ranks = outward.rank(table[columns.split(",")].astype(float))
    except (KeyError, ValueError) as error:
        raise click.ClickException(str(error)) from None
    pd.concat([table, ranks.to_frame()], axis=1).to_csv(sys.stdout, index=False)
