rules:
  unpinned-uses:
    ignore: # workflows name actions by tag; action.yml, which runs in the jobs of others, must not
      - ci.yml
      - fork-comment.yml
      - large-suite.yml
      - nightly.yml
      - pull-request.yml
      - refresh-baseline.yml
