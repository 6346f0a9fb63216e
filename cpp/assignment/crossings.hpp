// Lists for sites on lines, curves or planes.
//
// A row's best sites are then all on its own line or plane. So a row near a border also lists a
// site across it, which it learns from the rows around it.
#pragma once

#include "assignment/lines.hpp"
#include "assignment/listing.hpp"

namespace outward {

// As list_best_sites. `lines` may be empty, for planes.
Listing list_with_crossings(const Market& market, const Graph& partners, const Lines& lines,
                            Workers& workers);

}  // namespace outward
