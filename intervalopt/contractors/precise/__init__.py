"""Rules on the mpmath `Interval`. They share no arithmetic with the compiled rules they check."""
