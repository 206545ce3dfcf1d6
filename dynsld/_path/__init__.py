"""The dendrogram of a path, which is the Cartesian tree of its keys.

Its interface is `path.Path`, with `batch.PathBatch` for many edits and `audit.audit_path`.
"""
