// UDP echo of 1,000 bytes over a chain of six point-to-point nodes. Prints the packet-hops made.

#include <iostream>
#include <string>

#include "ns3/applications-module.h"
#include "ns3/core-module.h"
#include "ns3/internet-module.h"
#include "ns3/point-to-point-module.h"

using namespace ns3;

static uint64_t hops = 0;

static void Count(Ptr<const Packet>) { ++hops; }

int main(int argc, char **argv) {
  const uint32_t echoes = argc > 1 ? std::stoul(argv[1]) : 1;
  NodeContainer nodes(6);
  InternetStackHelper().Install(nodes);
  PointToPointHelper link;
  link.SetDeviceAttribute("DataRate", StringValue("1Gbps"));
  link.SetChannelAttribute("Delay", StringValue("1ms"));
  Ipv4AddressHelper addresses("10.0.0.0", "255.255.255.0");
  Ipv4InterfaceContainer last;
  for (uint32_t n = 0; n < 5; ++n) {
    last = addresses.Assign(link.Install(nodes.Get(n), nodes.Get(n + 1)));
    addresses.NewNetwork();
  }
  Ipv4GlobalRoutingHelper::PopulateRoutingTables();
  UdpEchoServerHelper(9).Install(nodes.Get(5));
  UdpEchoClientHelper client(last.GetAddress(1), 9);
  client.SetAttribute("MaxPackets", UintegerValue(echoes));
  client.SetAttribute("Interval", TimeValue(MicroSeconds(100)));
  client.SetAttribute("PacketSize", UintegerValue(1000));
  client.Install(nodes.Get(0));
  Config::ConnectWithoutContext("/NodeList/*/DeviceList/*/MacRx", MakeCallback(&Count));
  Simulator::Run();
  Simulator::Destroy();
  std::cout << hops << '\n';
}
