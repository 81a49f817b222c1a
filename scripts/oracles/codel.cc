// Prints patterns of arrivals with what ns-3's CoDel does to them, which the link model must match.
//
// scripts/install g++ libns3-dev libgsl-dev
// g++ -std=c++17 scripts/oracles/codel.cc -o target/codel -lns3-{traffic-control,network,core}
// target/codel > emulator/tests/data/ns3-codel.json

#include <algorithm>
#include <cstdio>
#include <numeric>
#include <vector>

#include "ns3/codel-queue-disc.h"
#include "ns3/core-module.h"
#include "ns3/network-module.h"

using namespace ns3;

constexpr long BANDWIDTH = 10'000'000, MTU = 1500, ETHERNET_HEADER = 14, QUEUE = 1000;

// Frames of one length at equal gaps, for the first `on_ms` of every `period_ms`.
struct Source {
    long length, gap_ns, on_ms, period_ms;
};

struct Pattern {
    const char* name;
    long duration_ms;
    std::vector<Source> sources;
};

struct Frame : QueueDiscItem {
    explicit Frame(long length) : QueueDiscItem(Create<Packet>(length), Address(), 0) {}
    void AddHeader() override {}
    bool Mark() override { return false; }
};

// A transmitter straight behind the queue: an ns-3 device would add a queue of its own.
struct Link {
    Ptr<CoDelQueueDisc> queue = CreateObject<CoDelQueueDisc>();
    bool busy = false;
    std::vector<double> waits_ms;

    Link() {
        queue->SetAttribute("MaxSize", QueueSizeValue(QueueSize(PACKETS, QUEUE)));
        // ns-3 spares a queue below this, and the RFC one of up to a whole frame.
        queue->SetAttribute("MinBytes", UintegerValue(MTU + ETHERNET_HEADER + 1));
        queue->Initialize();
    }

    void Offer(long length) {
        queue->Enqueue(Create<Frame>(length));
        if (!busy) Send();
    }

    void Send() {
        Ptr<QueueDiscItem> frame = queue->Dequeue();
        busy = bool(frame);
        if (!busy) return;
        waits_ms.push_back((Simulator::Now() - frame->GetTimeStamp()).GetNanoSeconds() / 1e6);
        Simulator::Schedule(NanoSeconds(frame->GetSize() * 8'000'000'000 / BANDWIDTH), &Link::Send, this);
    }
};

void Run(const Pattern& pattern) {
    Link link;
    std::printf("{\"name\": \"%s\", \"duration_ms\": %ld, \"sources\": [", pattern.name, pattern.duration_ms);
    for (const Source& source : pattern.sources) {
        std::printf("%s\n  {\"length\": %ld, \"gap_ns\": %ld, \"on_ms\": %ld, \"period_ms\": %ld}",
                    &source == pattern.sources.data() ? "" : ",", source.length, source.gap_ns, source.on_ms,
                    source.period_ms);
        for (long at = source.gap_ns; at < pattern.duration_ms * 1'000'000; at += source.gap_ns) {
            if (at / 1'000'000 % source.period_ms < source.on_ms) {
                Simulator::Schedule(NanoSeconds(at), &Link::Offer, &link, source.length);
            }
        }
    }
    Simulator::Run();
    const QueueDisc::Stats& stats = link.queue->GetStats();
    std::vector<double>& waits = link.waits_ms;
    std::sort(waits.begin(), waits.end());
    std::printf("],\n \"offered\": %u, \"dropped_queue\": %u, \"dropped_aqm\": %u, ", stats.nTotalReceivedPackets,
                stats.nTotalDroppedPacketsBeforeEnqueue, stats.nTotalDroppedPacketsAfterDequeue);
    std::printf("\"mean_wait_ms\": %.4f, \"p95_wait_ms\": %.4f}",
                std::accumulate(waits.begin(), waits.end(), 0.0) / waits.size(), waits[waits.size() * 95 / 100]);
    Simulator::Destroy();
}

int main() {
    // The gaps are odd, so that no two events fall on one instant.
    const std::vector<Pattern> patterns = {
        {"5% overload", 30'000, {{1250, 952'381, 1, 1}}},
        {"20% overload", 30'000, {{1250, 833'333, 1, 1}}},
        {"twice the bandwidth, into a full queue", 20'000, {{1250, 499'979, 1, 1}}},
        {"bursts that drain within an interval", 20'000, {{1250, 100'003, 8, 200}}},
        {"bursts that start afresh", 60'000, {{1250, 250'007, 200, 4000}}},
        {"bursts that re-enter", 30'000, {{1250, 769'231, 600, 1000}}},
        {"bursts over a steady load of mixed sizes",
         30'000,
         {{1514, 2'000'003, 1, 1}, {60, 700'001, 1, 1}, {800, 900'007, 400, 1100}}},
    };
    for (const Pattern& pattern : patterns) {
        std::puts(&pattern == patterns.data() ? "[" : ",");
        Run(pattern);
    }
    std::puts("\n]");
}
