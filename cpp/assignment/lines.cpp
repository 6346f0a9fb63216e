#include "assignment/lines.hpp"

namespace outward {
namespace {

constexpr int packet = SiteTree::packet;
constexpr int listed = 17;  // with the site itself

// Unit steps from a site to the sites found for it, and their lengths.
struct Star {
    explicit Star(int dim) : steps(listed, dim) {}

    void measure(const Points& sites, int site, const std::vector<Candidate>& found) {
        const int dim = sites.dim();
        size = 0;
        for (const Candidate& other : found) {
            length[size] = std::sqrt(squared_distance(sites[site], sites[other.site], dim));
            if (!(length[size] > 0)) continue;
            for (int k = 0; k < dim; ++k)
                steps[size][k] = (sites[other.site][k] - sites[site][k]) / length[size];
            ends[size++] = other.site;
        }
    }

    // On a straight line, a row that wants no nearer site wants no further one. On a gentle curve
    // that is nearly so.
    bool is_hidden(int step) const {
        int nearer = 0;
        const double bend = length[step] * length[step];
        int nearer_on_curve = 0;
        for (int other = 0; other < size; ++other) {
            if (length[other] >= length[step]) continue;
            const double turn = squared_distance(steps[step], steps[other], steps.dim());
            nearer += turn < 1e-4 * bend;
            nearer_on_curve += turn < 100 * bend && turn < 1e-3;
        }
        return nearer >= 2 || nearer_on_curve >= 4;
    }

    void offer_ends(Graph::Writer& out) const {
        for (int step = 0; step < size; ++step)
            if (!is_hidden(step)) out.offer(ends[step]);
    }

    int shortest() const { return int(std::min_element(length, length + size) - length); }

    bool is_line() const {
        const double* const first = steps[shortest()];
        int aligned = 0;
        for (int step = 0; step < size; ++step)
            aligned += std::abs(dot(steps[step], first, steps.dim())) > 0.999;
        return size > 0 && aligned >= 0.7 * size;
    }

    // 1 or -1 if no step goes with or against `direction`, or else 0.
    int open_side(const double* direction) const {
        int with = 0, against = 0;
        for (int step = 0; step < size; ++step) {
            const double cosine = dot(steps[step], direction, steps.dim());
            with += cosine > 0.9, against += cosine < -0.9;
        }
        return with == 0 ? 1 : against == 0 ? -1 : 0;
    }

    Points steps;
    double length[listed];
    int ends[listed], size = 0;
};

// How far a cell moves for a step between sites, in the median.
double usual_curvature(const Points& sites, const Points& slopes) {
    std::vector<double> squares;
    for (int j = 0; j + 64 < sites.size(); j += 64) {
        const double step = squared_distance(sites[j], sites[j + 63], sites.dim());
        if (step > 0)
            squares.push_back(squared_distance(slopes[j], slopes[j + 63], sites.dim()) / step);
    }
    return squares.empty() ? 1 : std::clamp(std::sqrt(median(squares)), 1e-12, 1e12);
}

}  // namespace

Lines::Lines(Market& market, const Points& slopes, Workers& workers)
    : is_on_line(slopes.size()), direction(slopes.size(), slopes.dim()) {
    // Carried prices leave long runs of sites level. More curvature makes the near ones win.
    const double curvature = usual_curvature(market.sites.points, slopes) / 4;
    const Points& sites = market.sites.points;
    const int dim = sites.dim();
    std::vector<Wide> prices(sites.size());
    Points points = slopes;
    for (int j = 0; j < sites.size(); ++j) {
        prices[j] = market.prices[j] + curvature / 2 * dot(sites[j], sites[j], dim);
        for (int k = 0; k < dim; ++k) points[j][k] += curvature * sites[j][k];
    }
    market.tree.set_slopes(points);
    market.tree.set_prices(prices, workers);
    const auto write = [&](int begin, int end, Graph::Writer& out) {
        Query queries[packet];
        Query beyond;
        Star star(dim);
        std::vector<double> pushed(dim);
        for (int first = begin; first < end; first += packet) {
            workers.checkpoint();
            const int count = std::min(packet, end - first);
            for (int i = 0; i < count; ++i)
                queries[i].ask(points[first + i], -infinity, listed, first + i);
            market.tree.search(queries, count);
            for (int site = first; site < first + count; ++site) {
                star.measure(sites, site, queries[site - first].found);
                is_on_line[site] = star.is_line();
                if (is_on_line[site]) direction.set(site, star.steps[star.shortest()]);
                star.offer_ends(out);
                // A wide gap can hide one side, and a line must not break there.
                const int side = is_on_line[site] ? star.open_side(direction[site]) : 0;
                double push =
                    side * curvature * *std::max_element(star.length, star.length + star.size);
                for (int tries = 0; side != 0 && tries < 24; ++tries, push *= 1.3) {
                    for (int k = 0; k < dim; ++k)
                        pushed[k] = points[site][k] + push * direction[site][k];
                    beyond.ask(pushed.data(), -infinity, listed, site);
                    market.tree.search(&beyond, 1);
                    star.measure(sites, site, beyond.found);
                    if (star.open_side(direction[site]) == side) continue;
                    star.offer_ends(out);
                    break;
                }
                out.end_row();
            }
        }
    };
    neighbours = Graph::build(sites.size(), workers, write).both_ways(workers);
    market.tree.set_slopes(slopes);
    market.tree.set_prices(market.prices, workers);
}

bool Lines::are_mostly_curved() const {
    int curved = 0;
    for (int site = 0; site < neighbours.rows(); ++site)
        curved += is_on_line[site] && neighbours.degree(site) > 6;
    return 2 * curved > neighbours.rows();
}

bool Lines::runs_along(const Points& sites, int from, int to) const {
    double along = 0;
    for (int k = 0; k < sites.dim(); ++k)
        along += direction[from][k] * (sites[to][k] - sites[from][k]);
    return along * along >= 0.97 * squared_distance(sites[from], sites[to], sites.dim());
}

}  // namespace outward
