// SiteTree::search: one walk down the tree serves a packet of queries, one in each SIMD lane.
//
// The same code is compiled for the baseline processor and for AVX2, and chosen at run time.
// Neither fuses or reorders operations, so both give the same bits.
#include <cstdint>
#include <cstring>

#include "search/shortlist.hpp"
#include "search/sift.hpp"

namespace outward {
namespace {

constexpr int lanes = SiteTree::packet;
static_assert(lanes == sifted_queries);
// Lists up to this long are kept sorted across the lanes, without a branch.
constexpr int short_list = 64;
// Up to this many columns, a full value for every lane costs less than to put it off.
constexpr int widest_without_shortlists = 48;

bool better(const Candidate& a, const Candidate& b) {
    return a.value > b.value || (a.value == b.value && a.site < b.site);
}

void keep_best(Query& query) {
    std::vector<Candidate>& found = query.found;
    std::nth_element(found.begin(), found.begin() + query.limit - 1, found.end(), better);
    found.resize(query.limit);
}

// Records a site that reached the floor, and returns the new floor.
double record(Query& query, Candidate candidate, double floor, double blur) {
    query.found.push_back(candidate);
    if (int(query.found.size()) < 2 * query.limit) return floor;
    keep_best(query);
    return query.found.back().value + blur;
}

void finish(Query& query) {
    if (query.limit == Query::unlimited) return;
    if (int(query.found.size()) > query.limit) keep_best(query);
    std::sort(query.found.begin(), query.found.end(), better);
}

// Width doubles. In standard C++ that is one number.
#ifdef OUTWARD_GNU
constexpr int baseline_width = 2;
template <int Width>
struct Simd {
    typedef double Vector __attribute__((vector_size(8 * Width), aligned(8), may_alias));
    typedef std::int64_t Mask __attribute__((vector_size(8 * Width)));
};
#else
constexpr int baseline_width = 1;
template <int Width>
struct Simd {
    using Vector = double;
    using Mask = std::int64_t;
};
#endif

template <class Number, class Vectors>
OUTWARD_ALWAYS_INLINE inline Number lane_of(const Vectors* vectors, int lane) {
    Number number;
    std::memcpy(&number, reinterpret_cast<const char*>(vectors) + lane * sizeof number,
                sizeof number);
    return number;
}

}  // namespace

struct PacketSearch {
    // Dim = 0 takes the dimension at run time.
    template <int Width, int Dim>
    static OUTWARD_ALWAYS_INLINE inline void run(const SiteTree& tree, Query* queries, int count) {
        using Vector = typename Simd<Width>::Vector;
        using Mask = typename Simd<Width>::Mask;
        constexpr int parts = lanes / Width;
        const int dim = Dim ? Dim : tree.sites_.dim();

        double fixed_storage[(Dim ? Dim : 1) * lanes];
        std::vector<double> storage(Dim ? 0 : std::size_t(dim) * lanes);
        double* const coordinates = Dim ? fixed_storage : storage.data();
        double norms[lanes], floors[lanes], blurs[lanes];
        for (int lane = 0; lane < lanes; ++lane) {
            const Query& query = queries[lane < count ? lane : 0];
            for (int k = 0; k < dim; ++k) coordinates[k * lanes + lane] = query.point[k];
            norms[lane] = max_norm(query.point, dim);
            blurs[lane] = tree.skips_ties_ ? tree.blur(query.point) : 0;
            floors[lane] = lane < count ? query.floor : infinity;
        }
        const bool is_sifting =
            !Dim && !tree.rough_.empty() && max_norm(norms, lanes) < SiteTree::largest_rough;
        const bool defers = is_sifting && dim > widest_without_shortlists;
        std::vector<Shortlist> shortlists(defers ? count : 0);
        for (int lane = 0; defers && lane < count; ++lane)
            shortlists[lane].start(queries[lane].limit);
        const auto value_for = [&](int lane) {
            return [&, lane](int j) {
                return norms[lane] * tree.reach_[j] - tree.price_[j] +
                       long_dot(queries[lane].point, tree.sites_[j], dim);
            };
        };
        float rough_values[sifted_together * lanes];
        std::vector<float> rough;
        if (is_sifting) {
            rough.assign(storage.begin(), storage.end());
            rough.insert(rough.end(), norms, norms + lanes);
        }
        const Vector* const point = reinterpret_cast<const Vector*>(coordinates);
        const Vector* const norm = reinterpret_cast<const Vector*>(norms);
        Vector* const floor = reinterpret_cast<Vector*>(floors);
        const Vector* const blur = reinterpret_cast<const Vector*>(blurs);
        int length = 0;
        for (int lane = 0; lane < count; ++lane) length = std::max(length, queries[lane].limit);
        const bool is_short = length <= short_list && !defers;
        Vector top_value[short_list][parts], top_site[short_list][parts];
        for (int place = 0; is_short && place < length; ++place) {
            for (int p = 0; p < parts; ++p) {
                top_value[place][p] = floor[p];
                top_site[place][p] = Vector{} - 1;
            }
        }
        Mask lane_bit[parts];
        constexpr std::int64_t powers[lanes] = {1, 2, 4, 8, 16, 32, 64, 128};
        std::memcpy(lane_bit, powers, sizeof powers);

        const auto lanes_reaching = [&](const Vector* value) OUTWARD_ALWAYS_INLINE {
            Mask bits = Mask{};
            for (int p = 0; p < parts; ++p) bits |= value[p] >= floor[p] ? lane_bit[p] : Mask{};
            std::int64_t all = 0;
            for (int w = 0; w < Width; ++w) all |= lane_of<std::int64_t>(&bits, w);
            return unsigned(all);
        };

        struct Pending {
            Vector bound[parts];
            int node;
        };
        const auto bound_node = [&](int node, Pending& out) OUTWARD_ALWAYS_INLINE {
            const double *low = tree.bounds_[node], *high = low + dim, *slope = high + dim;
            out.node = node;
            for (int p = 0; p < parts; ++p) {
                Vector sum = norm[p] * slope[dim + 1] - slope[dim];
                if (const double thickness = slope[dim + 2]; thickness >= 0) {
                    Vector at_first = sum, at_last = sum, steepness = Vector{};
                    for (int k = 0; k < dim; ++k) {
                        const Vector tilt = point[k * parts + p] - slope[k];
                        at_first += tilt * low[k];
                        at_last += tilt * high[k];
                        steepness += tilt > -tilt ? tilt : -tilt;
                    }
                    out.bound[p] =
                        (at_first > at_last ? at_first : at_last) + steepness * thickness;
                    continue;
                }
                for (int k = 0; k < dim; ++k) {
                    const Vector tilt = point[k * parts + p] - slope[k];
                    const Vector at_low = tilt * low[k], at_high = tilt * high[k];
                    sum += at_low > at_high ? at_low : at_high;
                }
                out.bound[p] = sum;
            }
        };

        Pending stack[40];  // the depth is at most the 31 bits of a position
        int depth = 1;
        bound_node(0, stack[0]);
        while (depth > 0) {
            const unsigned interested = lanes_reaching(stack[--depth].bound);
            if (!interested) continue;
            const int index = stack[depth].node;
            const SiteTree::Node node = tree.nodes_[index];
            if (node.right) {
                Pending left, right;
                bound_node(index + 1, left);
                bound_node(node.right, right);
                const int lead = lowest_bit(interested);
                const int guess = queries[lead].guess;
                const bool left_first =
                    node.begin <= guess && guess < node.end
                        ? guess < tree.nodes_[node.right].begin
                        : lane_of<double>(left.bound, lead) >= lane_of<double>(right.bound, lead);
                stack[depth + left_first] = left;
                stack[depth + !left_first] = right;
                depth += 2;
                continue;
            }
            int first = node.begin;
            for (; defers; first += sifted_together) {
                unsigned hopeful = sift(tree.rough_.data(), dim, first, node.end, rough.data(),
                                        floors, rough_values);
                if (hopeful == ~0u) break;
                for (; hopeful; hopeful &= hopeful - 1) {
                    const int s = lowest_bit(hopeful), j = first + s;
                    unsigned hits = 0;
                    for (int lane = 0; lane < lanes; ++lane)
                        hits |= unsigned(rough_values[s * lanes + lane] >= floors[lane]) << lane;
                    for (; hits; hits &= hits - 1) {
                        const int lane = lowest_bit(hits);
                        const double high = rough_values[s * lanes + lane];
                        const double low = high - tree.rough_margin(j, norms[lane]);
                        shortlists[lane].add({low, high, j}, floors[lane], value_for(lane));
                    }
                }
            }
            for (; defers && first < node.end; ++first) {
                for (int lane = 0; lane < count; ++lane)
                    if (const double value = value_for(lane)(first); value >= floors[lane])
                        shortlists[lane].add({value, value, first}, floors[lane], value_for(lane));
            }
            unsigned hopeful = 0;
            for (int j = first; j < node.end; ++j, hopeful >>= 1) {
                if (!Dim && (j - node.begin) % sifted_together == 0) {
                    hopeful = is_sifting ? sift(tree.rough_.data(), dim, j, node.end, rough.data(),
                                                floors, rough_values)
                                         : ~0u;
                    if (j == node.end) break;
                }
                if (!Dim && !(hopeful & 1)) continue;
                Vector value[parts];
                for (int p = 0; p < parts; ++p)
                    value[p] = norm[p] * tree.reach_[j] - tree.price_[j];
                for (int k = 0; k < dim; ++k)
                    for (int p = 0; p < parts; ++p)
                        value[p] += point[k * parts + p] * tree.sites_[j][k];
                unsigned hits = lanes_reaching(value);
                if (hits && is_short) {
                    for (int p = 0; p < parts; ++p) {
                        const Vector site_number = Vector{} + j;
                        Mask below = value[p] >= top_value[length - 1][p];
                        for (int place = length - 1; place > 0; --place) {
                            const Vector above = top_value[place - 1][p];
                            const Mask shifts = value[p] >= above;
                            const Vector entering = above < value[p] ? above : value[p];
                            Vector &kept = top_value[place][p], &kept_site = top_site[place][p];
                            kept = kept > entering ? kept : entering;
                            kept_site = shifts  ? top_site[place - 1][p]
                                        : below ? site_number
                                                : kept_site;
                            below = shifts;
                        }
                        top_value[0][p] = below ? value[p] : top_value[0][p];
                        top_site[0][p] = below ? site_number : top_site[0][p];
                        floor[p] = top_value[length - 1][p] +
                                   (top_site[length - 1][p] >= 0 ? blur[p] : Vector{});
                    }
                    continue;
                }
                for (; hits; hits &= hits - 1) {
                    const int lane = lowest_bit(hits);
                    floors[lane] = record(queries[lane], {lane_of<double>(value, lane), j},
                                          floors[lane], blurs[lane]);
                }
            }
        }
        for (int lane = 0; lane < count; ++lane) {
            Query& query = queries[lane];
            if (defers) shortlists[lane].finish(floors[lane], value_for(lane), query.found);
            if (!is_short) finish(query);
            for (int place = 0; is_short && place < query.limit; ++place) {
                const int site = int(lane_of<double>(top_site[place], lane));
                if (site < 0) break;
                query.found.push_back({lane_of<double>(top_value[place], lane), site});
            }
        }
    }

    template <int Width>
    static OUTWARD_ALWAYS_INLINE inline void by_dimension(const SiteTree& tree, Query* queries,
                                                          int count) {
        switch (tree.sites_.dim()) {
            case 2:
                return run<Width, 2>(tree, queries, count);
            case 3:
                return run<Width, 3>(tree, queries, count);
            default:
                return run<Width, 0>(tree, queries, count);
        }
    }

#ifdef OUTWARD_AVX2
    __attribute__((target("avx2"))) static void with_avx2(const SiteTree& tree, Query* queries,
                                                          int count) {
        by_dimension<4>(tree, queries, count);
    }
#endif

    static void dispatch(const SiteTree& tree, Query* queries, int count) {
#ifdef OUTWARD_AVX2
        if (__builtin_cpu_supports("avx2")) return with_avx2(tree, queries, count);
#endif
        by_dimension<baseline_width>(tree, queries, count);
    }
};

void SiteTree::search(Query* queries, int count) const {
    for (int i = 0; i < count; ++i) queries[i].found.clear();
    for (int i = 0; i < count; i += packet)
        PacketSearch::dispatch(*this, queries + i, std::min(packet, count - i));
}

}  // namespace outward
