rules:
  unpinned-uses:
    config:
      policies:
        # GitHub's own actions, and the placeholder for this one, may be named by tag.
        "actions/*": ref-pin
        "OWNER/*": ref-pin
