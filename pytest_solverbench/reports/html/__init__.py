"""Reports as single offline HTML files, drawn with Plotly."""
