"""What the web page and notebooks show of a scan: replies of bounded size, however large it is."""
