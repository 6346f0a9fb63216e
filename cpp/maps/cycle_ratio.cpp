// Dinkelbach's method: try a ratio, and if some cycle refutes it, try that cycle's ratio. Each try
// is a Bellman-Ford run in Goldberg and Radzik's order, which crosses a long chain in one pass.
#include "maps/cycle_ratio.hpp"

#include "support/points.hpp"

namespace outward {
namespace {

class Attempt {
public:
    Attempt(const ArcGraph& graph, double ratio)
        : rise(graph.nodes()),
          graph_(graph),
          ratio_(ratio),
          parent_(graph.nodes(), -1),
          arc_(graph.nodes()),
          seen_(graph.nodes()),
          raised_(graph.nodes(), true) {}

    // The least ratio among the cycles that refute this one, or infinity if none does.
    double refute(Workers& workers) {
        std::vector<int> active(graph_.nodes());
        for (int node = 0; node < graph_.nodes(); ++node) active[node] = node;
        while (!active.empty()) {
            workers.checkpoint();
            const std::vector<int> order = finishing_order(active);
            active.clear();
            for (auto node = order.rbegin(); node != order.rend(); ++node) scan(*node, active);
            if (const double least = least_parent_cycle(active); least < infinity) return least;
        }
        return infinity;
    }

    std::vector<Wide> rise;

private:
    double shortfall(int from, const Arc& arc) const {
        return difference(rise[from], rise[arc.to]) + (ratio_ * arc.weight - arc.cost);
    }

    // Depth-first, along the arcs that pass a rise on.
    std::vector<int> finishing_order(const std::vector<int>& active) {
        const std::size_t stamp = ++stamps_;
        std::vector<int> order;
        std::vector<std::pair<int, std::size_t>> stack;
        for (int root : active) {
            if (seen_[root] == stamp || !raised_[root]) continue;
            seen_[root] = stamp;
            stack.push_back({root, graph_.start[root]});
            while (!stack.empty()) {
                const int node = stack.back().first;
                if (stack.back().second == graph_.start[node + 1]) {
                    order.push_back(node);
                    stack.pop_back();
                    continue;
                }
                const Arc& arc = graph_.arcs[stack.back().second++];
                if (seen_[arc.to] == stamp || (parent_[arc.to] != node && shortfall(node, arc) < 0))
                    continue;
                seen_[arc.to] = stamp;
                stack.push_back({arc.to, graph_.start[arc.to]});
            }
        }
        return order;
    }

    void scan(int node, std::vector<int>& active) {
        if (!raised_[node]) return;
        raised_[node] = false;
        for (std::size_t a = graph_.start[node]; a < graph_.start[node + 1]; ++a) {
            const Arc& arc = graph_.arcs[a];
            const double need = ratio_ * arc.weight - arc.cost;
            if (shortfall(node, arc) <= 0x1p-50 * std::abs(need) + 0x1p-100 * rise[node].high)
                continue;
            rise[arc.to] = rise[node] + need;
            parent_[arc.to] = node;
            arc_[arc.to] = a;
            if (!raised_[arc.to]) active.push_back(arc.to);
            raised_[arc.to] = true;
        }
    }

    double least_parent_cycle(const std::vector<int>& starts) {
        const std::size_t before = stamps_;
        double least = infinity;
        for (int node : starts) {
            const std::size_t stamp = ++stamps_;
            for (; node >= 0 && seen_[node] <= before; node = parent_[node]) seen_[node] = stamp;
            if (node < 0 || seen_[node] != stamp) continue;
            Wide cost;
            double weight = 0, noise = 0;
            int member = node;
            do {
                const Arc& arc = graph_.arcs[arc_[member]];
                cost = cost + arc.cost, weight += arc.weight, noise += arc.noise;
            } while ((member = parent_[member]) != node);
            least = std::min(least, cost.high > noise ? cost.high / weight : 0);
        }
        return least;
    }

    const ArcGraph& graph_;
    const double ratio_;
    std::vector<int> parent_;
    std::vector<std::size_t> arc_, seen_;
    std::vector<char> raised_;  // since its last scan
    std::size_t stamps_ = 0;
};

}  // namespace

std::vector<Wide> least_cycle_ratio(const ArcGraph& graph, double& ratio, Workers& workers) {
    // Staying just under the ratio keeps rounding from making the best cycle refute itself.
    for (double under = 0x1p-44; ratio > 0;) {
        Attempt attempt(graph, ratio);
        const double least = attempt.refute(workers);
        if (least == infinity) return std::move(attempt.rise);
        if (least >= ratio) under = std::min(1.0, 4 * under);
        ratio = std::min(ratio, least) * (1 - under);
    }
    return {};
}

}  // namespace outward
