#include "assignment/settlement.hpp"

#include "assignment/listing.hpp"

namespace outward {
namespace {

// A round without a new edge only sharpens the prices, by up to 50 bits.
constexpr int idle_rounds_allowed = 64;
// Rounds after which rows envy only sites that they had listed. Then rounding is to blame.
constexpr int futile_rounds_allowed = 3;

bool are_all_listed(const Graph& graph, const std::vector<int>& rival) {
    for (int row = 0; row < graph.rows(); ++row)
        if (rival[row] >= 0 && !std::count(graph.begin(row), graph.end(row), rival[row]))
            return false;
    return true;
}

// Takes back the shipments that the new edges prove wrong. A row with many copies keeps its own
// where that is less work: its rivals are made just dear enough, and lose their buyers instead.
void release_envious_rows(Market& market, const Graph& graph, Market::Verdict& verdict,
                          std::vector<Shipment>& shipments) {
    std::vector<char> released(graph.rows()), repriced(market.sites.size());
    for (int row = 0; row < graph.rows(); ++row) {
        if (verdict.rival[row] < 0) continue;
        const int home = verdict.home[row];
        std::vector<int> envied;
        int buyers = 0;
        for (const int* site = graph.begin(row);
             market.rows.copies[row] > 1 && site != graph.end(row); ++site) {
            if (market.gain(row, home, *site) <= market.tolerance(row, home, *site) / 2) continue;
            envied.push_back(*site);
            buyers += market.sites.copies[*site];
        }
        released[row] = market.rows.copies[row] == 1 || buyers >= market.rows.copies[row];
        if (released[row]) continue;
        for (int site : envied) {
            market.prices[site] = market.prices[site] + market.gain(row, home, site);
            repriced[site] = true;
        }
    }
    const auto is_wrong = [&](const Shipment& shipment) {
        if (repriced[shipment.site]) verdict.home[shipment.row] = -1;
        return released[shipment.row] || repriced[shipment.site];
    };
    shipments.erase(std::remove_if(shipments.begin(), shipments.end(), is_wrong), shipments.end());
}

}  // namespace

void polish_prices(Market& market, const std::vector<Shipment>& shipments, Market::Verdict& verdict,
                   int rounds, Workers& workers) {
    for (int round = 0; round < rounds && verdict.envious_rows() > 0; ++round) {
        std::vector<double> rise(market.sites.size());
        for (int row = 0; row < market.rows.size(); ++row)
            if (const int rival = verdict.rival[row]; rival >= 0)
                rise[rival] = std::max(rise[rival], market.gain(row, verdict.home[row], rival));
        market.change_prices(rise);
        for (const Shipment& shipment : shipments)
            if (rise[shipment.site] > 0) verdict.home[shipment.row] = -1;
        market.publish_prices(shipments, workers);
        market.judge(market.homes(shipments), verdict, workers);
    }
}

Settlement settle(Market& market, Listing listing, const Lines& lines, int envy_allowed,
                  Workers& workers) {
    Graph graph = std::move(listing.graph);
    listing.spacing = std::vector<double>();
    Detours detours{market.rows.exact, market.sites.exact, market.prices,
                    lines.neighbours,  lines.is_on_line,   std::move(listing.near)};
    std::vector<Shipment> shipments;
    Market::Verdict verdict(graph.rows());
    // Near a curve's focus the first lists miss much. Mending that first spares long searches.
    int local_rounds = lines.are_mostly_curved() && market.sites.size() > 8000 ? 3 : 0;
    for (int round = 0, idle_rounds = 0, futile_rounds = 0;; ++round) {
        const bool is_local = local_rounds-- > 0;
        // Among tied sites, a repair would otherwise move rows far for the sake of rounding.
        const double caution = round > 0 ? 0.1 : 0;
        const std::vector<Wide> rise = complete_flow(
            graph, market.losses(graph, market.homes(shipments), verdict.rival, caution, workers),
            market.rows.copies, market.sites.copies, detours, is_local, shipments, workers);
        workers.effort.count(round, 0);
        market.change_prices(rise);
        market.publish_prices(shipments, workers);
        for (const Shipment& shipment : shipments)
            if (rise[shipment.site].high > 0) verdict.home[shipment.row] = -1;
        market.judge(market.homes(shipments), verdict, workers);
        // Rows with copies can pass a rounding error round among their sites for ever.
        if (futile_rounds > futile_rounds_allowed)
            polish_prices(market, shipments, verdict, 32, workers);
        if (verdict.envious_rows() < graph.rows() / 50) local_rounds = 0;
        if (!is_local && verdict.envious_rows() <= envy_allowed)
            return {std::move(shipments), verdict.unresolved_site(), std::move(verdict.rival)};

        futile_rounds += !is_local && are_all_listed(graph, verdict.rival);
        const std::size_t edges = graph.site.size();
        graph = list_rivals(market, graph, verdict, round, workers);
        idle_rounds = graph.site.size() > edges ? 0 : idle_rounds + 1;
        if (idle_rounds > idle_rounds_allowed)
            return {std::move(shipments),
                    *std::max_element(verdict.rival.begin(), verdict.rival.end())};
        if (futile_rounds > futile_rounds_allowed)
            detours.near.clear();  // their rounding is not the test's
        for (int row = 0; row < int(detours.near.size()); ++row)
            if (verdict.rival[row] >= 0) detours.near[row] = 0;
        release_envious_rows(market, graph, verdict, shipments);
    }
}

}  // namespace outward
