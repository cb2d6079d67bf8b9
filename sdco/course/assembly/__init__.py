"""What an assembled `my_sdco` imports. `sdco.workbook.assembly` writes that package."""
