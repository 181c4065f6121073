"""What ``core.kernel`` asks of numba. Only this package imports it.

``entry`` offers a kernel to Python and to other kernels. The other files shorten the compiling, and
change no arithmetic. ``steps`` lists the steps from bytecode to LLVM code, of which ``lowering`` is
the last. ``references`` passes large tuples by address, and ``linking`` makes the machine code.
"""

from scnd_lib.core.compiler.entry import bit_count, for_kernels, for_python, type_of

__all__ = ["bit_count", "for_kernels", "for_python", "type_of"]
