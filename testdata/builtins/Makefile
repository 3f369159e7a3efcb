# Rebuilds the objects; needs Debian's clang-19, llvm-19 and libbpf-dev.
CLANG   ?= clang-19
OBJCOPY ?= llvm-objcopy-19
CFLAGS  := -target bpfel -mcpu=v3 -O2 -Wall -I/usr/include/$(shell uname -m)-linux-gnu

all: $(patsubst %.c,%.o,$(wildcard *.bpf.c))

%.bpf.o: %.bpf.c note.h
	$(CLANG) $(CFLAGS) -g -fdebug-compilation-dir=. -c $< -o $@
	$(OBJCOPY) --strip-debug $@
