from hosted import BUILD
from projects import SLOWER, needs

pytestmark = needs("git")


def test_the_cache_keeps_downloads_and_the_report_names_dropped_instances(hosted, server):
    lines = server.instances(13)
    hosted.project.listing(lines).configure(draw_seed=1)
    base = hosted.commit()
    hosted.project.listing(lines[:-1])
    head = hosted.commit(SLOWER)
    for expected in (True, False):
        server.requests.clear()
        job = hosted.pull_request(base, head, build=BUILD)
        assert (job.outputs["outcome"], bool(server.requests)) == ("regression", expected)
        assert job.summary.count("removes or edits instances") == 1
        assert sum("downloads" in key for _, _, key, _ in hosted.runner.cache) == 1
