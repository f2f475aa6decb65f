from .study import SiteResult

__all__ = ["SiteResult"]
