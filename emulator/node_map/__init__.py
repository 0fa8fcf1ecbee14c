"""What one node holds, read from the hardware's tables, for scripts and the debugger to show."""
