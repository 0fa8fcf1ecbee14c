"""Does runs in other processes and on other machines, and says what each depends on."""
