"""The list of commands. Each imports pandas, and whatever else is heavy, only when it runs."""

import click

from outward._base.version import VERSION
from outward.cli.commands._anova import anova
from outward.cli.commands._chart import chart
from outward.cli.commands._compare import compare
from outward.cli.commands._fit import fit
from outward.cli.commands._outliers import outliers
from outward.cli.commands._plot import plot
from outward.cli.commands._rank import rank
from outward.cli.commands._reference import reference
from outward.cli.commands._report import report
from outward.cli.commands._score import score
from outward.cli.commands._segment import segment
from outward.cli.commands._testing import test
from outward.cli.commands._unusual import unusual


@click.group(
    commands=[
        anova,
        chart,
        compare,
        fit,
        outliers,
        plot,
        rank,
        reference,
        report,
        score,
        segment,
        test,
        unusual,
    ],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(VERSION, prog_name="outward")
def commands() -> None:
    """Rank the rows of a table from its center outwards, by several columns at once.

    FILE is delimited text, ARFF, a workbook, Parquet, npy, Stata, SAS or SPSS, perhaps compressed.
    Give - for standard input.

    \b
    Examples:
      outward report penguins.csv --by species
      outward reference healthy.csv --by sex --along age --new patients.csv
      outward unusual cars.csv -o marked.xlsx
      outward anova penguins.csv --by species,sex
      outward compare penguins.csv --by species
      outward plot penguins.csv --columns bill_length_mm,bill_depth_mm --by species
      outward rank measurements.xlsx --standardize scale -o ranked.xlsx
      outward rank --help
    """
