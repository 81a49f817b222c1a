/* The least that moving frames over a TAP link can cost: packet socket, TAP, read, write, TAP,
 * packet socket, in batches of 32 on one thread. Prints the frames moved.
 * Run it in a network namespace of its own: tap_loop FRAMES LENGTH LENGTH (used in turn). */

#define _GNU_SOURCE
#include <arpa/inet.h>
#include <fcntl.h>
#include <linux/if_packet.h>
#include <linux/if_tun.h>
#include <net/if.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <unistd.h>

enum { BATCH = 32, ROOM = 2048, ETHERTYPE = 0x8624 };

static long check(long result, const char *what) {
  if (result < 0) {
    perror(what);
    exit(1);
  }
  return result;
}

static int make_tap(const char *name, int *packets) {
  struct ifreq request = {.ifr_flags = IFF_TAP | IFF_NO_PI};
  strncpy(request.ifr_name, name, IFNAMSIZ - 1);
  int tap = check(open("/dev/net/tun", O_RDWR), "/dev/net/tun");
  check(ioctl(tap, TUNSETIFF, &request), "TUNSETIFF");
  *packets = check(socket(AF_PACKET, SOCK_RAW, 0), "socket");
  request.ifr_flags = IFF_UP;
  check(ioctl(*packets, SIOCSIFFLAGS, &request), "SIOCSIFFLAGS");
  struct sockaddr_ll address = {.sll_family = AF_PACKET,
                                .sll_protocol = htons(ETHERTYPE),
                                .sll_ifindex = if_nametoindex(name)};
  check(bind(*packets, (struct sockaddr *)&address, sizeof address), "bind");
  return tap;
}

int main(int argc, char **argv) {
  static unsigned char out[BATCH][ROOM], in[BATCH][ROOM], frame[ROOM];
  struct iovec sent[BATCH], received[BATCH];
  struct mmsghdr sends[BATCH] = {0}, receives[BATCH] = {0};
  if (argc != 4) return 2;
  int sender, receiver, near = make_tap("near", &sender), far = make_tap("far", &receiver);
  for (int n = 0; n < BATCH; n++) {
    out[n][12] = ETHERTYPE >> 8, out[n][13] = ETHERTYPE & 0xff;
    sent[n] = (struct iovec){out[n], atoi(argv[2 + n % 2]) % ROOM};
    received[n] = (struct iovec){in[n], ROOM};
    sends[n].msg_hdr = (struct msghdr){.msg_iov = &sent[n], .msg_iovlen = 1};
    receives[n].msg_hdr = (struct msghdr){.msg_iov = &received[n], .msg_iovlen = 1};
  }
  long moved = 0;
  while (moved < atol(argv[1])) {
    for (long left = check(sendmmsg(sender, sends, BATCH, 0), "sendmmsg"); left > 0;) {
      check(write(far, frame, check(read(near, frame, ROOM), "read")), "write");
      left -= frame[13] == (ETHERTYPE & 0xff);
    }
    moved += check(recvmmsg(receiver, receives, BATCH, MSG_WAITFORONE, NULL), "recvmmsg");
  }
  printf("%ld\n", moved);
  return 0;
}
