subject.o: subject.c
	clang-19 -O2 -g -target bpfel -mcpu=v3 -fdebug-compilation-dir=. -I/usr/include/$(shell uname -m)-linux-gnu -c $< -o $@
	llvm-strip-19 -g $@
