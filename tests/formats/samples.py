"""Small files of our own making, one in each benchmark format."""

VRPLIB = """NAME : tiny
COMMENT : (not the EOF yet)
TYPE : CVRP
DIMENSION : 4
EDGE_WEIGHT_TYPE : EUC_2D
CAPACITY : 10
NODE_COORD_SECTION
1 0 0
2 30 40
3 0 40
4 -20 0
DEMAND_SECTION
1 0
2 4
3 5
4 6
DEPOT_SECTION
1
-1
EOF
"""

SOLOMON = """TINY

VEHICLE
NUMBER     CAPACITY
  3         10

CUSTOMER
CUST NO.  XCOORD.   YCOORD.    DEMAND   READY TIME  DUE DATE   SERVICE TIME

    0      0        0          0          0        500          0
    1      30.5     40         4.5        10       90.5         2.5
    2      0        40         5          0        200          10
"""

LI_LIM = """2 10 1
0 0 0 0 0 500 0 0 0
1 0 30 -4 0 300 5 2 0
2 40 30 4 0 100 5 0 1
"""

CORDEAU = """2 1 2 2
0 10
90 10
1 0 10 0 4 1 2 1 2
2 100 10 3 5 1 2 1 2
3 0 0 0 0 0 0
4 100 0 0 0 0 0
"""

VRP_REP = """<?xml version="1.0"?>
<instance><info><name>tiny</name></info>
<network><nodes>
<node id="1" type="0"><cx>0</cx><cy>0</cy></node>
<node id="2" type="1"><cx>3</cx><cy>4</cy></node>
</nodes><euclidean/><decimals>0</decimals></network>
<fleet><vehicle_profile type="0"><departure_node>1</departure_node>
<arrival_node>1</arrival_node><capacity>10</capacity></vehicle_profile></fleet>
<requests><request id="1" node="2"><uncertain_quantity><random_variable distribution="Poisson">
<parameter name="lambda">7</parameter></random_variable></uncertain_quantity></request></requests>
</instance>
"""

KILBY = """VRPTEST 1.0
NAME: tiny
NUM_DEPOTS: 1
NUM_VISITS: 1
NUM_LOCATIONS: 2
NUM_VEHICLES: 2
CAPACITIES: 10
DATA_SECTION
DEPOTS
 0
DEMAND_SECTION
 1 -7
LOCATION_COORD_SECTION
 0 0 0
 1 3 4
DEPOT_LOCATION_SECTION
 0 0
VISIT_LOCATION_SECTION
 1 1
DURATION_SECTION
 1 15
DEPOT_TIME_WINDOW_SECTION
 0 0 351
TIME_AVAIL_SECTION
 1 20
EOF
"""

GENDREAU = """-1 0 0 0 0 0 0 0 0 0 0
60 300 1.0 2.0 100 2000 300 3.0 4.0 500 5000
-2 0 0 0 0 0 0 0 0 0 0
"""

GRAPHML = """<?xml version="1.0"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="x" for="node" attr.name="x"/><key id="y" for="node" attr.name="y"/>
<key id="l" for="edge" attr.name="length"/><key id="m" for="edge" attr.name="maxspeed"/>
<key id="o" for="edge" attr.name="oneway"/>
<graph edgedefault="undirected">
<node id="a"><data key="x">0.0</data><data key="y">0</data></node>
<node id="b"><data key="x">850</data><data key="y">0</data></node>
<edge source="a" target="b"><data key="l">850.0</data><data key="m">70|100</data>
<data key="o">True</data></edge>
<edge source="a" target="b"><data key="l">1000</data><data key="m">36</data>
<data key="o">False</data></edge>
</graph></graphml>
"""

VROOM = """{"vehicles": [{"id": 1, "start_index": 0, "capacity": [3], "speed_factor": 2,
  "time_window": [0, 900], "breaks": [{"id": 1, "service": 9}],
  "steps": [{"type": "job", "id": 2}]}],
"jobs": [{"id": 2, "location_index": 1, "location": [8, 47], "delivery": [1], "setup": 5}],
"matrices": {"car": {"durations": [[0, 30], [40, 0]]}}}
"""

BENCHMARKS = [VRPLIB, SOLOMON, LI_LIM, CORDEAU, VRP_REP, KILBY, GENDREAU]
