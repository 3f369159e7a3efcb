# Rebuilds the objects; needs Debian's clang-19, llvm-19 and libbpf-dev.
CFLAGS := -target bpfel -mcpu=v3 -O2 -Wall -I/usr/include/$(shell uname -m)-linux-gnu

all: $(patsubst %.c,%.o,$(wildcard *.bpf.c))

%.bpf.o: %.bpf.c
	clang-19 $(CFLAGS) -g -fdebug-compilation-dir=. -c $< -o $@
	llvm-objcopy-19 --strip-debug $@
