from gridrel_core.studies.substation.sections import show_functions, show_main_picture, show_schemes

__all__ = ["show_functions", "show_main_picture", "show_schemes"]
