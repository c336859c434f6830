"""The page that plays a replay: its markup, charts, legend, data and scripts."""
