"""The model file.

Format 1
--------

An uncompressed zip. Its first member is `outward.json`, and the rest are `.npy` arrays of
little-endian doubles.

The header:

- `format`, `version`: `"outward"` and 1
- `interpolation`, `bandwidth`: the method; a number for a smoothed model, or null
- `columns`, `index`: the labels, or null. Labels of a kind that JSON and pandas cannot restore
  become text
- `grid`: its `kind`, `n_radii` and `n_origin`
- `exponents`: the powers of two that, with `centers`, give the inner units of the data and of the
  grid
- `maps`: `epsilon` (in inner units) and `interpolates`, for `cdf` and `quantile`; empty for a
  smoothed model

The arrays:

- `data`, `partners`: the complete rows, and the grid point matched to each
- `values`, `ranks`: as in `Ranks`, with NaN for omitted rows
- `grid_points`, `grid_directions`, `grid_center`: the grid
- `potentials`: for each pair, the potentials of the row and of its grid point, in inner units
- `centers`: the origins of the inner units
- `location`, `scale`, `mixing`: if standardized: `((x - location) / scale) @ mixing`
- `cdf_sites`, `cdf_slopes`, `cdf_prices`, and the same for `quantile`: each map's values, a point
  that goes to each, and their weights as sums of two doubles

A file from `outward fit --by` has the keys `by`, the grouping column, and `groups`, which maps
each group's name to a header as above. The arrays of the k-th group, from 0, lie in the folder
`k/`. `ow.load` gives a dict of the groups' models.

The maps' weights are stored because they are not unique: a later solver could find others, and
answers between the rows would change.

Format 2
--------

The same container, for a soft distribution, alone or in groups.

The header:

- `version`, `kind`: 2 and `"soft"`
- `columns`: the labels, or null
- `bandwidth`, `slope`: the temperature, and the share of z in T(z)
- `effective_rows`: the number of rows, or Kish's for weighted ones
- `options`: the `bandwidth` and `standardize` that the fit was asked for

The arrays:

- `sites`, `prices`: the points g and their ψ
- `radii`, `levels`: rising lengths of T and their levels, from 0
- `location`, `scale`, `mixing`: as in format 1
- `data`, `weights`: only with `include_rows=True`

These are summaries, and no guarantee of privacy: a model of very few rows still shows where they
lie.
"""
