"""coloc team"""

import click

from coloc_ros.cli.options import RUN, flags, source_argument
from coloc_ros.config.options import LIVE, parse_options


@click.command()
@source_argument
@flags(*RUN, "speed", "tags", "use_sim_time")
@click.option("--watch", is_flag=True, help="Also serve the page of `coloc watch`, and print its address.")
def team(watch: bool, **texts: object) -> None:
    """Run the team as ROS 2 nodes, over DDS.

    These are the nodes of team.launch.py, one process each. SOURCE is as for `coloc run`, or `live` for
    robots that are already running.

    \b
    Example:
      coloc team MRCLAM_Dataset7 --estimator gs-ci --compass --budget 1 --speed 2
    """
    from coloc_ros.ros.startup.plan import NodeSpec, team_plan
    from coloc_ros.ros.startup.supervisor import supervise

    options = parse_options(texts)
    nodes = team_plan(options)
    if watch:  # on any free port, and with the estimators' team file and reach
        parameters = {"port": "0", "team": nodes[0].parameters["team"]}
        nodes.append(NodeSpec("watch", parameters, essential=False, environment=nodes[0].environment))
    # Ctrl-C is the ordinary end for running robots, but it cuts a replay short.
    if not supervise(nodes) and options.source != LIVE:
        raise click.Abort
