"""Static control networks by QCVN 04:2009/BTNMT and TCVN 9401:2012."""
