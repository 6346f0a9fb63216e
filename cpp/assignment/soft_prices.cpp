#include "assignment/soft_prices.hpp"

#include <numeric>
#include <utility>

#include "assignment/laplacian.hpp"
#include "support/points.hpp"

namespace outward {
namespace {

constexpr int grain = 1024;
// Rows add to this many separate sums of the loads, so that the order of the threads cannot matter.
constexpr int shards = 8;
constexpr int conjugate_gradient_steps = 4;
constexpr float faint = 0.03f;  // a share of one row

// Light rows and sites get light links, or their prices would hardly move. Lighter than this,
// Newton's step is not to be trusted.
inline float heft(float mass) { return std::clamp(mass, 0.1f, 1.0f); }

// exp(-x) to a few percent.
inline float decay(float x) {
    float y = 1 - x / 16;
    y = y > 0.05f ? y : 0.05f;  // a floor that keeps the powers clear of slow, subnormal numbers
    y *= y, y *= y, y *= y;
    return y * y;
}

// log(x) to a few percent. A library's logarithm may round differently on another machine.
inline float growth(float x) {
    const float root = std::sqrt(std::sqrt(x));
    return 2 * (root - 1 / root);
}

std::vector<double> spacing_of_sites(const Graph& graph, const std::vector<double>& loss,
                                     const std::vector<double>& spacing, std::size_t sites,
                                     Workers& workers) {
    const int half = std::max(grain, (graph.rows() + 1) / 2);
    std::vector<double> halves[2];
    workers.for_pieces(graph.rows(), half, [&](int begin, int end) {
        std::vector<double> least = large_vector(sites, infinity);
        for (int row = begin; row < end; ++row) {
            for (std::size_t e = graph.start[row]; e < graph.start[row + 1]; ++e) {
                double& own = least[graph.site[e]];
                own = std::min(own, std::max(spacing[row], loss[e] * 0.3));
            }
        }
        halves[begin / half] = std::move(least);
    });
    auto& [least, other] = halves;
    for (std::size_t j = 0; j < other.size(); ++j) least[j] = std::min(least[j], other[j]);
    std::replace(least.begin(), least.end(), infinity, 0.0);
    return std::move(least);
}

class SoftMarket {
public:
    SoftMarket(const Graph& graph, const std::vector<double>& loss,
               const std::vector<double>& spacing, const std::vector<float>& supply,
               const std::vector<float>& capacity, const std::vector<char>& is_fixed,
               Workers& workers)
        : price(capacity.size()),
          graph_(graph),
          loss_(loss),
          spacing_(spacing),
          supply_(supply),
          capacity_(capacity),
          is_fixed_(is_fixed),
          ground_(int(std::find(is_fixed.begin(), is_fixed.end(), true) - is_fixed.begin())),
          workers_(workers),
          loads_(shards),
          excess_(capacity.size()),
          site_spacing_(spacing_of_sites(graph, loss, spacing, capacity.size(), workers)) {}

    // Finds each site's excess of load over capacity, and returns the convex function of the
    // prices whose gradient that is, up to sign.
    double weigh() {
        const int shard = (graph_.rows() + shards - 1) / shards;
        std::vector<double> objective(shards);
        workers_.for_pieces(graph_.rows(), shard, [&](int begin, int end) {
            loads_[begin / shard].resize(price.size());
            float* const load = loads_[begin / shard].data();
            Choice choice;
            double sum = 0;
            for (int row = begin; row < end; ++row) {
                if (row % 65536 == 0) workers_.checkpoint();
                const float total = choose(row, choice), scale = supply_[row] / total;
                const int degree = graph_.degree(row), *site = graph_.begin(row);
                for (int e = 0; e < degree; ++e) load[site[e]] += scale * choice.weight[e];
                sum += supply_[row] * (heat * spacing_[row] * growth(total) - choice.least);
            }
            objective[begin / shard] = sum;
        });
        objective.resize(shards + price.size() / grain + 1);
        workers_.for_pieces(int(price.size()), grain, [&](int begin, int end) {
            double sum = 0;
            for (int j = begin; j < end; ++j)
                excess_[j] = -capacity_[j], sum += capacity_[j] * price[j];
            objective[shards + begin / grain] = sum;
            for (std::vector<float>& load : loads_) {
                if (load.empty()) continue;  // few rows fill fewer shards
                for (int j = begin; j < end; ++j)
                    if (load[j] != 0) excess_[j] += std::exchange(load[j], 0.0f);
            }
        });
        return std::accumulate(objective.begin(), objective.end(), 0.0);
    }

    // Sinkhorn's step: each site moves its price to mend its own excess.
    void relax(double stride = 1) {
        workers_.for_pieces(int(price.size()), grain, [&](int begin, int end) {
            for (int j = begin; j < end; ++j) {
                const double step = growth(float(1.01 + excess_[j] / capacity_[j])) - growth(1.01f);
                if (!is_fixed(j))
                    price[j] += stride * heat * site_spacing_[j] * std::clamp(step, -3.0, 2.0);
            }
        });
    }

    // Moves the prices to where all loads would be level if they were linear in the prices, or
    // less far if that overshoots. Leaves the excesses up to date.
    void newton_step() {
        const double before = weigh();
        // The Hessian is the peak of a whole solve's memory, and the loads are all zero here.
        for (std::vector<float>& load : loads_) load = std::vector<float>();
        std::vector<std::vector<Link>> links((graph_.rows() + grain - 1) / grain);
        workers_.for_pieces(graph_.rows(), grain, [&](int begin, int end) {
            std::vector<Link> piece;
            piece.reserve(6 * grain);
            Choice choice;
            for (int row = begin; row < end; ++row) link_row(row, choice, piece);
            links[begin / grain] = piece;  // a copy has no spare room
        });
        const std::vector<double> change = solve_hessian(std::move(links));
        const std::vector<double> start = price;
        const double slack = 0.05 * heat * std::accumulate(spacing_.begin(), spacing_.end(), 0.0);
        for (double length : {1.0, 0.4, 0.1, 0.0}) {
            for (std::size_t j = 0; j < change.size(); ++j)
                price[j] = length > 0 ? start[j] + length * change[j] : start[j];
            if (weigh() <= before + slack) break;
        }
    }

    std::vector<double> price;
    double heat = 0.3;  // temperature over spacing

private:
    struct Choice {
        std::vector<double> value;
        std::vector<float> weight;
        double least = 0;
        float owed = 0;  // the share of the faint links that were left out
    };

    bool is_fixed(int site) const { return !is_fixed_.empty() && is_fixed_[site]; }
    int node(int site) const { return is_fixed(site) ? ground_ : site; }

    std::vector<double> solve_hessian(std::vector<std::vector<Link>> links) const {
        std::vector<double> source = excess_;
        for (int j = ground_ + 1; j < int(is_fixed_.size()); ++j)
            if (is_fixed_[j]) source[ground_] += std::exchange(source[j], 0.0);
        std::vector<float> size = capacity_;
        for (float& own : size) own = std::min(own, 1.0f);
        std::vector<double> change = solve_laplacian(std::move(links), std::move(source), size,
                                                     conjugate_gradient_steps, workers_);
        if (ground_ == int(is_fixed_.size())) return change;
        const double level = change[ground_];
        for (int j = 0; j < int(change.size()); ++j)
            change[j] = is_fixed_[j] ? 0 : change[j] - level;
        return change;
    }

    // Weighs a row's edges, and returns the sum of the weights.
    float choose(int row, Choice& choice) const {
        const int degree = graph_.degree(row), *site = graph_.begin(row);
        if (int(choice.value.size()) < degree)
            choice.value.resize(degree), choice.weight.resize(degree);
        const double* const loss = &loss_[graph_.start[row]];
        double* const value = choice.value.data();
        float* const weight = choice.weight.data();
        double least = infinity;
        for (int e = 0; e < degree; ++e)
            least = std::min(least, value[e] = loss[e] + price[site[e]]);
        const double coldness = 1 / (heat * spacing_[row]);
        for (int e = 0; e < degree; ++e) weight[e] = decay(float((value[e] - least) * coldness));
        choice.least = least;
        return std::accumulate(weight, weight + degree, 0.0f);
    }

    double strain(int site) const {
        const double share = excess_[site] / capacity_[site];
        return std::min(1.0, share * share) * heft(capacity_[site]);
    }

    // The Hessian links all pairs of a row's sites. A star around the best one stands in for that.
    void link_row(int row, Choice& choice, std::vector<Link>& links) const {
        const int degree = graph_.degree(row), *site = graph_.begin(row);
        if (degree < 2) return;
        const float unit = heft(supply_[row]);
        const float scale = supply_[row] / unit / choose(row, choice);
        const double* const value = choice.value.data();
        const int best = int(std::find(value, value + degree, choice.least) - value);
        const double temperature = heat * spacing_[row], strain_of_best = strain(site[best]);
        int second = best == 0;
        for (int e = 0; e < degree; ++e)
            second = e != best && value[e] < value[second] ? e : second;
        for (int e = 0; e < degree; ++e) {
            if (node(site[e]) == node(site[best])) continue;
            float share = scale * choice.weight[e];
            if (share < faint && e != second && excess_[site[e]] > -0.7 * capacity_[site[e]]) {
                // Faint links are thinned: one in a few is kept, with the weight of them all.
                if ((choice.owed += share) < faint) continue;
                choice.owed -= share = faint;
            }
            // Far from balance the tangent is too flat, and the secant keeps the step in bounds.
            const double tangent = 1.1 * unit * share / temperature;
            const double secant = (unit * faint + 0.5 * (strain(site[e]) + strain_of_best)) /
                                  (2 * temperature + value[e] - choice.least);
            links.push_back({node(site[best]), node(site[e]),
                             float(std::clamp(std::max(tangent, secant), 1e-25, 1e25))});
        }
    }

    const Graph& graph_;
    const std::vector<double>&loss_, &spacing_;
    const std::vector<float>&supply_, &capacity_;
    const std::vector<char>& is_fixed_;
    const int ground_;  // the fixed site that stands for them all in the Hessian
    Workers& workers_;
    std::vector<std::vector<float>> loads_;
    std::vector<double> excess_, site_spacing_;
};

}  // namespace

std::vector<double> soft_prices(const Graph& graph, const std::vector<double>& loss,
                                const std::vector<double>& spacing,
                                const std::vector<float>& supply,
                                const std::vector<float>& capacity,
                                const std::vector<char>& is_fixed, int dim, Workers& workers) {
    SoftMarket market(graph, loss, spacing, supply, capacity, is_fixed, workers);
    const auto sweep = [&] {
        market.weigh();
        market.relax();
    };
    sweep();
    // In high dimension every site is a few links from every other, so sweeps alone go far.
    if (dim > 6) {
        for (market.heat = 1; market.heat > 0.04; market.heat *= 0.935) {
            market.weigh();
            market.relax(1.6);
        }
        return market.price;
    }
    for (int step = 0; step < 2; ++step) {
        sweep();
        market.newton_step();
        market.relax();
        market.heat *= 0.7;
    }
    sweep();
    return market.price;
}

}  // namespace outward
