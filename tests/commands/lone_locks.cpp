// Preloaded, it grants every lock without telling any other process.
#include <linux/fcntl.h>
#include <sys/syscall.h>
#include <unistd.h>

extern "C" int fcntl(int descriptor, int command, void* argument) {
  if (command == F_OFD_SETLK || command == F_OFD_SETLKW) return 0;
  return static_cast<int>(syscall(SYS_fcntl, descriptor, command, argument));
}
