// SiteTree::search: one walk down the tree serves a packet of queries, one in each SIMD lane.
//
// The same code is compiled for the baseline processor and for AVX2, and chosen at run time.
// Neither fuses or reorders operations, so both give the same bits.
#include <cstdint>

#include "search/site_tree.hpp"

#define OUTWARD_INLINE inline __attribute__((always_inline))

namespace outward {
namespace {

constexpr int lanes = SiteTree::packet;
// Lists up to this long are kept sorted across the lanes, without a branch.
constexpr int short_list = 64;

bool better(const Candidate& a, const Candidate& b) {
    return a.value > b.value || (a.value == b.value && a.site < b.site);
}

void keep_best(Query& query) {
    std::vector<Candidate>& found = query.found;
    std::nth_element(found.begin(), found.begin() + query.limit - 1, found.end(), better);
    found.resize(query.limit);
}

// Records a site that reached the floor, and returns the new floor.
double record(Query& query, Candidate candidate, double floor) {
    query.found.push_back(candidate);
    if (int(query.found.size()) < 2 * query.limit) return floor;
    keep_best(query);
    return query.found.back().value;
}

void finish(Query& query) {
    if (query.limit == Query::unlimited) return;
    if (int(query.found.size()) > query.limit) keep_best(query);
    std::sort(query.found.begin(), query.found.end(), better);
}

template <int Width>
struct Simd {
    typedef double Vector __attribute__((vector_size(8 * Width), aligned(8), may_alias));
    typedef std::int64_t Mask __attribute__((vector_size(8 * Width)));
};

}  // namespace

struct PacketSearch {
    // Dim = 0 takes the dimension at run time.
    template <int Width, int Dim>
    static OUTWARD_INLINE void run(const SiteTree& tree, Query* queries, int count) {
        using Vector = typename Simd<Width>::Vector;
        using Mask = typename Simd<Width>::Mask;
        constexpr int parts = lanes / Width;
        const int dim = Dim ? Dim : tree.sites_.dim();

        double fixed_storage[(Dim ? Dim : 1) * lanes];
        std::vector<double> storage(Dim ? 0 : std::size_t(dim) * lanes);
        double* const coordinates = Dim ? fixed_storage : storage.data();
        double norms[lanes], floors[lanes];
        for (int lane = 0; lane < lanes; ++lane) {
            const Query& query = queries[lane < count ? lane : 0];
            for (int k = 0; k < dim; ++k) coordinates[k * lanes + lane] = query.point[k];
            norms[lane] = max_norm(query.point, dim);
            floors[lane] = lane < count ? query.floor : infinity;
        }
        const Vector* const point = reinterpret_cast<const Vector*>(coordinates);
        const Vector* const norm = reinterpret_cast<const Vector*>(norms);
        Vector* const floor = reinterpret_cast<Vector*>(floors);
        int length = 0;
        for (int lane = 0; lane < count; ++lane) length = std::max(length, queries[lane].limit);
        const bool is_short = length <= short_list;
        Vector top_value[short_list][parts], top_site[short_list][parts];
        for (int place = 0; is_short && place < length; ++place) {
            for (int p = 0; p < parts; ++p) {
                top_value[place][p] = floor[p];
                top_site[place][p] = Vector{} - 1;
            }
        }
        Mask lane_bit[parts];
        for (int lane = 0; lane < lanes; ++lane) lane_bit[lane / Width][lane % Width] = 1 << lane;

        const auto lanes_reaching = [&](const Vector* value) __attribute__((always_inline)) {
            Mask bits = (value[0] >= floor[0]) & lane_bit[0];
            for (int p = 1; p < parts; ++p) bits |= (value[p] >= floor[p]) & lane_bit[p];
            std::int64_t all = 0;
            for (int w = 0; w < Width; ++w) all |= bits[w];
            return unsigned(all);
        };

        struct Pending {
            Vector bound[parts];
            int node;
        };
        const auto bound_node = [&](int node, Pending& out) __attribute__((always_inline)) {
            const double *low = tree.bounds_[node], *high = low + dim, *slope = high + dim;
            out.node = node;
            for (int p = 0; p < parts; ++p) {
                Vector sum = norm[p] * slope[dim + 1] - slope[dim];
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
                const int lead = __builtin_ctz(interested);
                const int guess = queries[lead].guess;
                const bool left_first = node.begin <= guess && guess < node.end
                                            ? guess < tree.nodes_[node.right].begin
                                            : left.bound[lead / Width][lead % Width] >=
                                                  right.bound[lead / Width][lead % Width];
                stack[depth + left_first] = left;
                stack[depth + !left_first] = right;
                depth += 2;
                continue;
            }
            // A long sum waits on its own last term, so several sites go through it together.
            constexpr int abreast = Dim ? 1 : 4;
            Vector values[abreast][parts];
            for (int j = node.begin; j < node.end; ++j) {
                if ((j - node.begin) % abreast == 0) {
                    const double* site[abreast];
                    Vector sum[abreast][parts];
                    for (int s = 0; s < abreast; ++s) {
                        const int other = std::min(j + s, node.end - 1);
                        site[s] = tree.sites_[other];
                        for (int p = 0; p < parts; ++p)
                            sum[s][p] = norm[p] * tree.reach_[other] - tree.price_[other];
                    }
                    for (int k = 0; k < dim; ++k)
                        for (int s = 0; s < abreast; ++s)
                            for (int p = 0; p < parts; ++p)
                                sum[s][p] += point[k * parts + p] * site[s][k];
                    for (int s = 0; s < abreast; ++s)
                        for (int p = 0; p < parts; ++p) values[s][p] = sum[s][p];
                }
                const Vector* const value = values[(j - node.begin) % abreast];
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
                        floor[p] = top_value[length - 1][p];
                    }
                    continue;
                }
                for (; hits; hits &= hits - 1) {
                    const int lane = __builtin_ctz(hits);
                    floors[lane] =
                        record(queries[lane], {value[lane / Width][lane % Width], j}, floors[lane]);
                }
            }
        }
        for (int lane = 0; lane < count; ++lane) {
            Query& query = queries[lane];
            if (!is_short) finish(query);
            for (int place = 0; is_short && place < query.limit; ++place) {
                const int site = int(top_site[place][lane / Width][lane % Width]);
                if (site < 0) break;
                query.found.push_back({top_value[place][lane / Width][lane % Width], site});
            }
        }
    }

    template <int Width>
    static OUTWARD_INLINE void by_dimension(const SiteTree& tree, Query* queries, int count) {
        switch (tree.sites_.dim()) {
            case 2:
                return run<Width, 2>(tree, queries, count);
            case 3:
                return run<Width, 3>(tree, queries, count);
            default:
                return run<Width, 0>(tree, queries, count);
        }
    }

#if defined(__x86_64__) && !defined(OUTWARD_PORTABLE)
    __attribute__((target("avx2"))) static void with_avx2(const SiteTree& tree, Query* queries,
                                                          int count) {
        by_dimension<4>(tree, queries, count);
    }
#endif

    static void dispatch(const SiteTree& tree, Query* queries, int count) {
#if defined(__x86_64__) && !defined(OUTWARD_PORTABLE)
        if (__builtin_cpu_supports("avx2")) return with_avx2(tree, queries, count);
#endif
        by_dimension<2>(tree, queries, count);
    }
};

void SiteTree::search(Query* queries, int count) const {
    for (int i = 0; i < count; ++i) queries[i].found.clear();
    for (int i = 0; i < count; i += packet)
        PacketSearch::dispatch(*this, queries + i, std::min(packet, count - i));
}

}  // namespace outward
