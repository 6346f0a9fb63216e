// The hierarchy merges strongly linked nodes, and the cycle is a V with Gauss-Seidel smoothing.
#include "assignment/laplacian.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "support/buckets.hpp"

namespace outward {
namespace {

using Vector = std::vector<double>;

// Gauss-Seidel runs inside blocks of this many nodes, and Jacobi between them.
constexpr int block = 2048;

struct Neighbour {
    int node;
    float weight;
};

struct Level {
    int size() const { return int(start.size()) - 1; }
    const Neighbour* begin(int node) const { return neighbours.data() + start[node]; }
    const Neighbour* end(int node) const { return neighbours.data() + start[node + 1]; }

    double apply(const Vector& values, int node) const {
        double sum = 0;
        for (const Neighbour* n = begin(node); n != end(node); ++n)
            sum += n->weight * (values[node] - values[n->node]);
        return sum;
    }

    std::vector<std::size_t> start{0};
    std::vector<Neighbour> neighbours;
    Vector inverse_degree;
    std::vector<int> parent;  // node of the next level, or -1 where a component has ended
    std::vector<int> first_child, sibling;
    Vector source, smoothed, residual, solution;
};

Level from_links(std::vector<std::vector<Link>> links, int size, Workers& workers) {
    const auto each_end = [&](int begin, int end, const auto& visit) {
        for (int piece = begin; piece < end; ++piece) {
            for (const Link& link : links[piece]) {
                visit(link.from, Neighbour{link.to, link.weight});
                visit(link.to, Neighbour{link.from, link.weight});
            }
        }
    };
    Buckets buckets(size, int(links.size()), workers, each_end);
    Level level;
    level.neighbours = large_vector<Neighbour>(buckets.items(), workers);
    level.start = buckets.fill(workers, each_end, [&](std::size_t slot, Neighbour neighbour) {
        level.neighbours[slot] = neighbour;
    });
    return level;
}

// Sets `parent`, and returns the number of groups.
int group_nodes(Level& level) {
    constexpr float strong = 0.3f;
    constexpr int most = 4;
    level.parent.assign(level.size(), -1);
    int groups = 0;
    for (int node = 0; node < level.size(); ++node) {
        if (level.parent[node] >= 0 || level.begin(node) == level.end(node)) continue;
        const Neighbour strongest =
            *std::max_element(level.begin(node), level.end(node),
                              [](auto& a, auto& b) { return a.weight < b.weight; });
        int members = 1;
        for (const Neighbour* n = level.begin(node); n != level.end(node) && members < most; ++n) {
            if (level.parent[n->node] >= 0 || n->weight < strong * strongest.weight) continue;
            // The link must matter to both ends.
            if (n->weight * level.inverse_degree[n->node] < 0.01) continue;
            level.parent[n->node] = groups;
            ++members;
        }
        if (members == 1 && level.parent[strongest.node] < 0) {
            level.parent[strongest.node] = groups;
            ++members;
        }
        level.parent[node] = members > 1 ? groups++ : level.parent[strongest.node];
    }
    return groups;
}

Level merge_groups(Level& fine, int groups, Workers& workers) {
    Level coarse;
    coarse.first_child.assign(groups, -1);
    fine.sibling.resize(fine.size());
    for (int node = fine.size() - 1; node >= 0; --node)
        if (fine.parent[node] >= 0)
            fine.sibling[node] = std::exchange(coarse.first_child[fine.parent[node]], node);
    coarse.start.resize(groups + 1);
    const int shard = std::max(block, (groups + 1) / 2);
    std::vector<Neighbour> later;
    workers.for_pieces(groups, shard, [&](int begin, int end) {
        std::vector<Neighbour> merged;
        reserve_large(merged, fine.neighbours.size() / 2);
        std::vector<float> weight(groups);
        std::vector<int> linked(groups + 1);
        for (int group = begin; group < end; ++group) {
            int count = 0;
            for (int node = coarse.first_child[group]; node >= 0; node = fine.sibling[node]) {
                for (const Neighbour* n = fine.begin(node); n != fine.end(node); ++n) {
                    const int other = fine.parent[n->node];
                    linked[count] = other;
                    count += weight[other] == 0;
                    weight[other] += n->weight;
                }
            }
            for (int i = 0; i < count; ++i) {
                if (linked[i] != group) merged.push_back({linked[i], weight[linked[i]]});
                weight[linked[i]] = 0;
            }
            coarse.start[group + 1] = merged.size();
        }
        (begin == 0 ? coarse.neighbours : later) = std::move(merged);
    });
    for (int group = shard; group < groups; ++group)
        coarse.start[group + 1] += coarse.neighbours.size();
    coarse.neighbours.insert(coarse.neighbours.end(), later.begin(), later.end());
    return coarse;
}

class Multigrid {
public:
    Multigrid(Level finest, Workers& workers) : workers_(workers) {
        levels_.push_back(std::move(finest));
        for (;;) {
            workers.checkpoint();
            Level& level = levels_.back();
            for (Vector* values : {&level.inverse_degree, &level.source, &level.smoothed,
                                   &level.residual, &level.solution})
                *values = large_vector<double>(level.size());
            workers.for_pieces(level.size(), block, [&](int begin, int end) {
                for (int node = begin; node < end; ++node) {
                    double sum = 0;
                    for (auto* n = level.begin(node); n != level.end(node); ++n) sum += n->weight;
                    level.inverse_degree[node] = sum > 0 ? 1 / sum : 0;
                }
            });
            const int groups = group_nodes(level);
            if (groups == 0) break;
            levels_.push_back(merge_groups(level, groups, workers));
        }
    }

    Level& finest() { return levels_[0]; }

    // Numbers the connected components.
    std::vector<int> components() const {
        std::vector<int> above;
        int count = 0;
        for (auto level = levels_.rbegin(); level != levels_.rend(); ++level) {
            std::vector<int> here(level->size());
            for (int node = 0; node < level->size(); ++node)
                here[node] = level->parent[node] < 0 ? count++ : above[level->parent[node]];
            above = std::move(here);
        }
        return above;
    }

    // Takes the level's `source` to its `solution`.
    void cycle(std::size_t depth = 0) {
        if (depth + 1 == levels_.size()) return;
        Level &level = levels_[depth], &coarse = levels_[depth + 1];
        workers_.for_pieces(level.size(), block, [&](int begin, int end) {
            std::fill(&level.smoothed[begin], &level.smoothed[end - 1] + 1, 0.0);
            for (int node = begin; node < end; ++node) {
                double sum = level.source[node];
                for (auto* n = level.begin(node); n != level.end(node); ++n)
                    sum += n->weight *
                           level.smoothed[unsigned(n->node - begin) < block ? n->node : node];
                level.smoothed[node] = sum * level.inverse_degree[node];
            }
        });
        workers_.for_pieces(level.size(), block, [&](int begin, int end) {
            for (int node = begin; node < end; ++node)
                level.residual[node] = level.source[node] - level.apply(level.smoothed, node);
        });
        workers_.for_pieces(coarse.size(), block, [&](int begin, int end) {
            for (int group = begin; group < end; ++group) {
                double sum = 0;
                for (int node = coarse.first_child[group]; node >= 0; node = level.sibling[node])
                    sum += level.residual[node];
                coarse.source[group] = sum;
            }
        });
        cycle(depth + 1);
        // A step function is stiffer than the smooth one that it stands for, so it falls short.
        constexpr double stretch = 1.5;
        workers_.for_pieces(level.size(), block, [&](int begin, int end) {
            for (int node = begin; node < end; ++node) {
                if (level.parent[node] >= 0)
                    level.smoothed[node] += stretch * coarse.solution[level.parent[node]];
                level.solution[node] = level.smoothed[node];
            }
        });
        workers_.for_pieces(level.size(), block, [&](int begin, int end) {
            const double* const values[2] = {level.smoothed.data(), level.solution.data()};
            for (int node = end - 1; node >= begin; --node) {
                double sum = level.source[node];
                for (auto* n = level.begin(node); n != level.end(node); ++n)
                    sum += n->weight * values[unsigned(n->node - begin) < block][n->node];
                level.solution[node] = sum * level.inverse_degree[node];
            }
        });
    }

private:
    std::vector<Level> levels_;
    Workers& workers_;
};

void remove_means(Vector& values, const std::vector<int>& component,
                  const std::vector<float>& size) {
    Vector sum(values.size()), total(values.size());
    for (std::size_t i = 0; i < values.size(); ++i)
        sum[component[i]] += values[i], total[component[i]] += size[i];
    for (std::size_t i = 0; i < values.size(); ++i)
        values[i] -= sum[component[i]] * size[i] / total[component[i]];
}

// Runs term(i) for every i, and adds up the results in a fixed order.
template <class Term>
double sum_over(int size, Workers& workers, const Term& term) {
    Vector sums((size + block - 1) / block);
    workers.for_pieces(size, block, [&](int begin, int end) {
        double sum = 0;
        for (int i = begin; i < end; ++i) sum += term(i);
        sums[begin / block] = sum;
    });
    return std::accumulate(sums.begin(), sums.end(), 0.0);
}

}  // namespace

Vector solve_laplacian(std::vector<std::vector<Link>> links, Vector source,
                       const std::vector<float>& sizes, int iterations, Workers& workers) {
    const int size = int(source.size());
    Level finest = from_links(std::move(links), size, workers);
    Multigrid multigrid(std::move(finest), workers);
    Level& level = multigrid.finest();
    remove_means(source, multigrid.components(), sizes);
    Vector& residual = level.source = std::move(source);
    Vector solution(size), direction(size), image(size);
    double previous = 1;
    for (int iteration = 0; iteration < iterations; ++iteration) {
        multigrid.cycle();
        const double energy =
            sum_over(size, workers, [&](int i) { return residual[i] * level.solution[i]; });
        workers.for_pieces(size, block, [&](int begin, int end) {
            for (int i = begin; i < end; ++i)
                direction[i] = level.solution[i] + energy / previous * direction[i];
        });
        const double curvature = sum_over(size, workers, [&](int i) {
            return direction[i] * (image[i] = level.apply(direction, i));
        });
        if (!(energy > 0 && curvature > 0)) break;
        workers.for_pieces(size, block, [&, step = energy / curvature](int begin, int end) {
            for (int i = begin; i < end; ++i) {
                solution[i] += step * direction[i];
                residual[i] -= step * image[i];
            }
        });
        previous = energy;
    }
    return solution;
}

}  // namespace outward
