"""The frame of the book: flows, claims and the gallery page. Chapters use `wwarp.proj`."""
