// Drives the core without Python, for the sanitizers and for other processors.
// It prints a digest of the matchings, which must be the same in every build.
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <numeric>
#include <random>

#include "assignment/assignment.hpp"
#include "assignment/sparse_flow.hpp"
#include "maps/envelope.hpp"
#include "maps/smoothing_constant.hpp"
#include "maps/softmax.hpp"
#include "spheres/cap_tree.hpp"
#include "spheres/sphere_assignment.hpp"
#include "statistics/distance_sums.hpp"
#include "weighted/plan.hpp"

using namespace outward;

namespace {

enum Shape {
    uniform,
    heavy,
    counts,
    clusters,
    outlier,
    line,
    rating,
    parabola,
    zeros,
    shape_count
};

void require(bool condition, const char* claim) {
    if (condition) return;
    std::fprintf(stderr, "failed: %s\n", claim);
    std::exit(1);
}

Points sample(int size, int dim, Shape shape, std::mt19937_64& random) {
    const auto draw = [&] { return double(random() >> 11) * 0x1p-52 - 1; };
    Points points(size, dim);
    for (int i = 0; i < size; ++i) {
        const double shared = draw();
        for (int k = 0; k < dim; ++k) {
            double value = draw();
            if (shape == heavy) value /= shared;
            if (shape == counts) value = std::floor(3 * value);
            if (shape == clusters) value = std::floor(2 * value) + 1e-6 * draw();
            if (shape == outlier && i == 0) value *= 1e30;
            if (shape == rating && k == 0) value = std::floor(3 * value);
            if (shape == parabola && k < 2) value = k ? shared * shared : shared;
            if (shape == zeros) value = std::max(value, 0.0);
            points[i][k] = shape == line ? shared : value;
        }
    }
    return points;
}

void interpolate(const Points& x, const Points& y, const Matching& matching, const Cloud& sites,
                 Workers& workers) {
    std::vector<int> home(x.size());
    Points slopes(y.size(), y.dim());
    for (int i = 0; i < x.size(); ++i)
        slopes.set(home[i] = sites.group[matching.site_of_row[i]], x[i]);
    Envelope plain(y, slopes, matching.prices, 0, workers);
    require(std::isfinite(plain.soft(x, 0.01, true, workers).hessian[0][0]), "soft map is finite");
    require(plain.lead(x, std::vector<int>(x.size(), 8), workers)[0] >= 0, "best site leads");
    require(plain.best(x, 3, workers)[0] == home[0] ||
                plain.lead(x, std::vector<int>(x.size(), 1), workers)[0] < 1e-12,
            "a point is at its best site");

    std::vector<Wide> prices = matching.prices;
    const double epsilon = widest_room(x, home, y, slopes, prices, true, workers);
    require(epsilon > 0, "continuous data leave room");
    const Points values = Envelope(y, slopes, prices, epsilon, workers).moreau(x, workers).gradient;
    for (int i = 0; i < x.size(); ++i)
        require(squared_distance(values[i], y[home[i]], x.dim()) < 1e-20,
                "map passes through pairs");
}

void sum_distances(const Points& x, Workers& workers) {
    std::vector<int> picks(2 * x.size());
    for (int i = 0; i < x.size(); ++i) picks[i] = picks[2 * x.size() - 1 - i] = i;
    const std::vector<double> totals = total_distances(x, workers);
    const double total = std::accumulate(totals.begin(), totals.end(), 0.0);
    for (double half : pair_sums(x, picks.data(), 2, Points(x.size(), 0), workers))
        require(std::abs(2 * half - total) <= 1e-9 * total, "pairs add up to the totals");
    const std::vector<double> products = pair_sums(x, picks.data(), 2, x, workers);
    require(products[0] >= products[1], "distances agree best with themselves");
}

// A digest of the bits of the softmax kernel's sums.
std::uint64_t share_out(const Points& points, std::mt19937_64& random, Workers& workers) {
    const Points sites = sample(96, points.dim(), uniform, random);
    const Softmax softmax(sites, std::vector<double>(sites.size(), 0.25), 0.05);
    const Softmax::Loads loads =
        softmax.loads(points, std::vector<double>(points.size(), 1), workers);
    const double total = std::accumulate(loads.shares.begin(), loads.shares.end(), 0.0);
    require(std::abs(total - points.size()) < 1e-6, "every point shares out all of its weight");
    softmax.shares(points, workers);
    std::uint64_t digest = 0, bits;
    for (double value : {loads.shares[0], softmax.moments(points, true, workers).hessian[0][0]}) {
        std::memcpy(&bits, &value, sizeof bits);
        digest = digest * 1000003 + bits;
    }
    return digest;
}

// Each of the first points of y takes three of x.
void refine(const Points& x, const Points& y, Workers& workers) {
    const int count = x.size() / 3;
    const Cloud rows(x[0], 3 * count, x.dim(), workers), sites(y[0], count, y.dim(), workers, 3);
    require(certify(rows, sites, {}, assign(rows, sites, {}, workers), workers),
            "the certificate holds for repeated points");
}

// The paths for thin sites must be exact on any data, whatever they were meant for.
std::uint64_t solve_as_thin(const Cloud& rows, const Cloud& sites, Workers& team, Workers& alone) {
    std::uint64_t digest = 0;
    for (Support support : {Support::planes, Support::lines}) {
        Frame frame{{}, support, std::vector<double>(rows.dim(), 1)};
        frame.stretch[0] = 4;
        const Matching matching = assign(rows, sites, frame, team);
        require(certify(rows, sites, {}, matching, team), "the certificate holds for thin sites");
        require(assign(rows, sites, frame, alone).site_of_row == matching.site_of_row,
                "threads change nothing for thin sites");
        for (int site : matching.site_of_row) digest = digest * 1000003 + site;
    }
    return digest;
}

// A third of the rows go to all the sites, with masses from 1 to millions.
std::uint64_t ship(const Points& x, const Cloud& sites, std::mt19937_64& random, Workers& team,
                   Workers& alone) {
    const Cloud rows(x[0], 1 + x.size() / 3, x.dim(), team);
    std::vector<Mass> supply(rows.distinct.size()), capacity(sites.distinct.size());
    for (Mass& mass : supply) mass = Mass(1) << random() % 22;
    for (Mass& mass : capacity) mass = 1 + random() % 3;
    const Mass supplied = std::accumulate(supply.begin(), supply.end(), Mass(0));
    const Mass wanted = std::accumulate(capacity.begin(), capacity.end(), Mass(0));
    for (Mass& mass : supply) mass *= wanted;
    for (Mass& mass : capacity) mass *= supplied;
    const Plan plan = transport(rows, supply, sites, capacity, {}, team);
    require(certify(rows, sites, {}, plan, team), "the certificate holds for a plan");
    require(transport(rows, supply, sites, capacity, {}, alone).mass == plan.mass,
            "threads change no plan");
    std::uint64_t digest = 0;
    for (std::size_t k = 0; k < plan.mass.size(); ++k) {
        capacity[plan.site[k]] -= plan.mass[k];
        digest += std::uint64_t(plan.mass[k]) * (plan.row[k] + 1) * (plan.site[k] + 7);
    }
    require(std::count(capacity.begin(), capacity.end(), 0) == sites.distinct.size(),
            "every site is filled");
    return digest;
}

// Enough rows for the searches that only large blocks use.
std::uint64_t solve_large(Shape shape, std::mt19937_64& random) {
    const Points x = sample(17000, 2, uniform, random), y = sample(17000, 2, shape, random);
    Workers team(3, [](double) {});
    const Cloud rows(x[0], x.size(), 2, team), sites(y[0], y.size(), 2, team);
    const Frame frame{{}, shape == uniform ? Support::full : Support::lines};
    const Matching matching = assign(rows, sites, frame, team);
    require(certify(rows, sites, {}, matching, team), "the certificate holds for many rows");
    return std::accumulate(matching.site_of_row.begin(), matching.site_of_row.end(),
                           std::uint64_t(0),
                           [](std::uint64_t digest, int site) { return digest * 1000003 + site; });
}

// Enough points for the simplex to remember its subtrees, and to share its passes between threads.
std::uint64_t ship_large(std::mt19937_64& random) {
    const Points x = sample(3 * 17000, 2, uniform, random), y = sample(33000, 2, uniform, random);
    Workers team(3, [](double) {}), alone(1, [](double) {});
    return ship(x, Cloud(y[0], y.size(), 2, team), random, team, alone);
}

// A flow on a tilted torus, whose searches are long enough to run from both ends. The solver's
// proof would mend a wrong one unseen, so the prices are checked here on the graph itself.
std::uint64_t flow_on_torus(int levels_of_cost, std::mt19937_64& random) {
    constexpr int side = 176, size = side * side;
    Workers team(3, [](double) {}), alone(1, [](double) {});
    const Graph graph = Graph::build(size, team, [](int begin, int end, Graph::Writer& out) {
        for (int row = begin; row < end; ++row) {
            for (int step : {0, 1, size - 1, side, size - side, side + 1})
                out.add((row + step) % size);
            out.end_row();
        }
    });
    std::vector<double> cost;
    for (int site : graph.site)
        cost.push_back(double(random() % levels_of_cost) / levels_of_cost + 0.03 * (site / side));
    std::vector<int> supply(size, 1), capacity(size, 1);
    for (int row = 0; row < size; row += 37) supply[row] = capacity[row + 1] = 3;
    const Points places = sample(size, 2, uniform, random);
    const std::vector<Wide> no_prices;
    const std::vector<char> no_lines;
    const Detours none{places, places, no_prices, graph, no_lines, {}};
    const auto solve = [&](Workers& workers) {
        std::vector<Shipment> shipments;
        const std::vector<Wide> rise =
            complete_flow(graph, cost, supply, capacity, none, false, shipments, workers);
        std::vector<int> unsent = supply, room = capacity;
        std::uint64_t digest = 0;
        for (const auto& [row, site, amount] : shipments) {
            unsent[row] -= amount, room[site] -= amount;
            double least = infinity, paid = infinity;
            for (std::size_t e = graph.start[row]; e < graph.start[row + 1]; ++e) {
                least = std::min(least, cost[e] + rise[graph.site[e]].high);
                if (graph.site[e] == site) paid = cost[e] + rise[site].high;
            }
            require(amount > 0 && paid <= least + 1e-11, "every shipment takes a cheapest edge");
            require(rise[site].high >= 0, "no price falls");
            digest = digest * 1000003 + row;
        }
        require(unsent == std::vector<int>(size) && room == unsent, "the flow is complete");
        return digest;
    };
    const std::uint64_t digest = solve(team);
    require(solve(alone) == digest, "threads change no flow");
    return digest;
}

// Libraries round their arcs differently, so this adds nothing to the digest.
void match_on_sphere(int size, int dim, Shape shape, std::mt19937_64& random) {
    Points x = sample(size, dim, uniform, random), y = sample(size, dim, shape, random);
    for (Points* points : {&x, &y}) {
        for (int i = 0; i < size; ++i) {
            double* const point = (*points)[i];
            point[0] += 1e-3;
            const double length = std::sqrt(dot(point, point, dim));
            for (int k = 0; k < dim; ++k) point[k] /= length;
        }
    }
    Workers team(3, [](double) {});
    const auto [site_of_row, prices] = assign_on_sphere(x, y, team);
    const auto total = [&, &prices = prices](int i, int j) {
        return std::pow(angle(x[i], y[j], dim), 2) / 2 + prices[j];
    };
    for (int i = 0; i < size; ++i)
        for (int j = 0; j < size; ++j)
            require(total(i, site_of_row[i]) <= total(i, j) + 2 * sphere_tolerance,
                    "no envy on the sphere");
}

void cancel_midway(std::mt19937_64& random) {
    struct Stop {};
    const Points x = sample(200000, 2, uniform, random), y = sample(200000, 2, heavy, random);
    Workers patient(3, [](double) {}), impatient(3, [](double) { throw Stop{}; });
    try {
        assign(Cloud(x[0], x.size(), 2, patient), Cloud(y[0], y.size(), 2, patient), {}, impatient);
        require(false, "a poll that throws stops the solve");
    } catch (const Stop&) {
    }
}

}  // namespace

int main() {
    std::mt19937_64 random(1);
    std::uint64_t digest = 0;
    for (const auto& [size, dim] : {std::pair(1, 2),
                                    {3, 5},
                                    {97, 2},
                                    {4099, 2},
                                    {1501, 3},
                                    {1100, 9},
                                    {1001, 17},
                                    {333, 55}}) {
        for (int shape = 0; shape < shape_count; ++shape) {
            Points x = sample(size, dim, uniform, random);
            for (int i = 1; shape != uniform && i < size / 50; ++i) x.set(i, x[0]);
            const Points y = sample(size, dim, Shape(shape), random);
            Workers team(3, [](double) {}), alone(1, [](double) {});
            const Cloud rows(x[0], size, dim, team), sites(y[0], size, dim, team);
            const Matching matching = assign(rows, sites, {}, team);
            require(certify(rows, sites, {}, matching, team), "the certificate holds");
            require(assign(rows, sites, {}, alone).site_of_row == matching.site_of_row,
                    "threads change nothing");
            for (int site : matching.site_of_row) digest = digest * 1000003 + site;
            if (dim <= 3) digest ^= solve_as_thin(rows, sites, team, alone);
            digest ^= share_out(y, random, team);
            if (size < 2000) digest ^= ship(x, sites, random, team, alone);
            if (size >= 3 && size < 2000) refine(x, y, team);
            if (shape == uniform) sum_distances(x, team);
            if (shape == uniform && size > 9)
                interpolate(rows.centred().take(rows.group), sites.centred(), matching, sites,
                            team);
        }
    }
    for (Shape shape : {uniform, rating, parabola}) digest ^= solve_large(shape, random);
    for (int levels_of_cost : {4, 1 << 30}) digest ^= flow_on_torus(levels_of_cost, random);
    for (Shape shape : {uniform, counts, clusters})
        for (int size : {1, 70, 700}) match_on_sphere(size, 3, shape, random);
    digest ^= ship_large(random);
    cancel_midway(random);
    std::printf("%016llx\n", static_cast<unsigned long long>(digest));
}
