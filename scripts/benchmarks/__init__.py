"""The measurements behind the pages in docs/findings. The files beside this package start them."""
