# How the files of the folder above were made, for the record: see ../../README.md.
# It needs Debian's clang-19, libbpf-dev and tcpdump. The objects are not kept.
CLANG  ?= clang-19
CFLAGS := -mcpu=v3 -O2 -g -Wno-address-of-packed-member -fdebug-compilation-dir=. -I/usr/include/$(shell uname -m)-linux-gnu
TOOL   ?= bpf2go-src
ROOT   := ../../..

gen      = $(TOOL) gen --package frozen --name $1 -o ../$(shell echo $1 | tr A-Z a-z)_bpf.go
programs = $(addprefix --program ,$1)

all: $(patsubst %.c,%.o,$(wildcard *.bpf.c)) words.bigendian.o
	$(call gen,Balancer) $(ROOT)/workloads/builds/balancer.dwarf.o --program balancer
	$(call gen,BigWords) words.bigendian.o
	$(call gen,Builtins) $(ROOT)/builtins/builtins.bpf.o $(call programs,dynptr_memory dynptr_record minus_two syn_cookies tail_calls_in_subprograms)
	$(call gen,Caller) caller.txt
	$(call gen,Calls) calls.bpf.o --override bpf_arena_reserve_pages
	$(call gen,Covered) $(ROOT)/workloads/nat.bpf.o --cover
	$(call gen,Device) device.txt --type socket
	$(call gen,Gate) gate.bpf.o
	$(call gen,Hosted) $(ROOT)/builtins/hosted.bpf.o
	$(call gen,Maps) maps.bpf.o
	$(call gen,Numbers) numbers.bpf.o --override skb_pull_data
	$(call gen,Odd) odd.asm
	$(call gen,Own) own.asm --own-helpers
	$(call gen,Probe) probe.bpf.o --set offset=1000
	$(call gen,Rules) --filters rules.txt --link-type EN10MB,RAW
	$(call gen,Timers) $(ROOT)/builtins/timers.bpf.o $(call programs,fire_in_order from_their_own_callback)
	$(call gen,Web) --filter 'tcp port 80'
	$(call gen,Words) words.bpf.o
	rm $^

%.bpf.o: %.bpf.c common.h
	$(CLANG) -target bpfel $(CFLAGS) -c $< -o $@

%.bigendian.o: %.bpf.c common.h
	$(CLANG) -target bpfeb $(CFLAGS) -c $< -o $@
