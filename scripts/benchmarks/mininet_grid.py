"""Bring a 10 by 10 grid of hosts up and down in Mininet, without shaping or a forwarder."""

from mininet.net import Mininet

SIDE = 10

# Its start-up would otherwise change the host's sysctls.
Mininet.inited = True
net = Mininet(controller=None)
hosts = [net.addHost(f"h{n}") for n in range(SIDE * SIDE)]
for n, host in enumerate(hosts):
    if n % SIDE > 0:
        net.addLink(hosts[n - 1], host)
    if n >= SIDE:
        net.addLink(hosts[n - SIDE], host)
net.start()
net.stop()
