-- A journal of format 1, dumped in mid-mission. Every release must open it: never edit it.
BEGIN TRANSACTION;
CREATE TABLE fleet (mission_id TEXT, revision INTEGER NOT NULL);
INSERT INTO "fleet" VALUES('patrol',5);
CREATE TABLE grids (
    layer TEXT PRIMARY KEY, width INTEGER, height INTEGER, resolution REAL, x REAL, y REAL,
    yaw REAL, zipped_cells BLOB
);
INSERT INTO "grids" VALUES('occupancy',30,5,1.0,-14.5,-0.5,0.0,X'78016360188C000000960001');
CREATE TABLE missions (
    id TEXT PRIMARY KEY, mission TEXT NOT NULL, stamp REAL NOT NULL, last_plan TEXT NOT NULL,
    plans INTEGER NOT NULL, paused INTEGER NOT NULL, aborted INTEGER NOT NULL
);
INSERT INTO "missions" VALUES('patrol','{"format": 1, "id": "patrol", "depot": [0.0, 0.0], "robots": [{"name": "r1", "sensors": ["gas"], "battery": 90.0}, {"name": "r2", "sensors": ["gas"]}], "sites": [{"name": "s-2", "position": [-8.0, 3.0], "measurements": ["gas"]}, {"name": "s-1", "position": [-4.0, 3.0], "measurements": ["gas"]}, {"name": "s0", "position": [0.0, 3.0], "measurements": ["gas"]}, {"name": "s1", "position": [4.0, 3.0], "measurements": ["gas"]}, {"name": "s2", "position": [8.0, 3.0], "measurements": ["gas"]}, {"name": "s3", "position": [12.0, 3.0], "measurements": ["gas"]}], "objective": "minmax", "map": "topic"}',1013.0,'{"format": 1, "objective": "minmax", "cost": 25.48528137424, "lower_bound": 25.48528137424, "gap": 0.0, "optimal": true, "routes": [{"robot": "r1", "energy": 24.07106781187, "time": 25.48528137424, "stops": [{"site": "s1", "measurements": ["gas"], "arrival": 4.242640687119, "energy": 2.828427124746, "dwell": 0.0, "travel_time": 2.828427124746, "travel_energy": 2.828427124746, "face_heading": false, "path": [{"x": 2.0, "y": 1.0, "z": 0.0, "heading": 0.7853981633974483, "speed": 1.0, "required": false}, {"x": 4.0, "y": 3.0, "z": 0.0, "heading": 0.7853981633974483, "speed": 1.0, "required": false}]}, {"site": "s3", "measurements": ["gas"], "arrival": 12.24264068712, "energy": 10.82842712475, "dwell": 0.0, "travel_time": 8.0, "travel_energy": 8.0, "face_heading": false, "path": [{"x": 4.0, "y": 3.0, "z": 0.0, "heading": 0.0, "speed": 1.0, "required": false}, {"x": 12.0, "y": 3.0, "z": 0.0, "heading": 0.0, "speed": 1.0, "required": false}]}, {"site": "s2", "measurements": ["gas"], "arrival": 16.24264068712, "energy": 14.82842712475, "dwell": 0.0, "travel_time": 4.0, "travel_energy": 4.0, "face_heading": false, "path": [{"x": 12.0, "y": 3.0, "z": 0.0, "heading": 3.141592653589793, "speed": 1.0, "required": false}, {"x": 8.0, "y": 3.0, "z": 0.0, "heading": 3.141592653589793, "speed": 1.0, "required": false}]}], "recharges": [], "home": {"arrival": 25.48528137424, "energy": 24.07106781187, "dwell": 0.0, "travel_time": 9.242640687119, "travel_energy": 9.242640687119, "face_heading": false, "path": [{"x": 8.0, "y": 3.0, "z": 0.0, "heading": 3.141592653589793, "speed": 1.0, "required": false}, {"x": 3.0, "y": 3.0, "z": 0.0, "heading": 3.141592653589793, "speed": 1.0, "required": false}, {"x": 0.0, "y": 0.0, "z": 0.0, "heading": -2.356194490192345, "speed": 1.0, "required": false}]}}, {"robot": "r2", "energy": 18.24264068712, "time": 19.24264068712, "stops": [{"site": "s0", "measurements": ["gas"], "arrival": 2.0, "energy": 1.0, "dwell": 0.0, "travel_time": 1.0, "travel_energy": 1.0, "face_heading": false, "path": [{"x": 0.0, "y": 2.0, "z": 0.0, "heading": 1.5707963267948966, "speed": 1.0, "required": false}, {"x": 0.0, "y": 3.0, "z": 0.0, "heading": 1.5707963267948966, "speed": 1.0, "required": false}]}, {"site": "s-1", "measurements": ["gas"], "arrival": 6.0, "energy": 5.0, "dwell": 0.0, "travel_time": 4.0, "travel_energy": 4.0, "face_heading": false, "path": [{"x": 0.0, "y": 3.0, "z": 0.0, "heading": 3.141592653589793, "speed": 1.0, "required": false}, {"x": -4.0, "y": 3.0, "z": 0.0, "heading": 3.141592653589793, "speed": 1.0, "required": false}]}, {"site": "s-2", "measurements": ["gas"], "arrival": 10.0, "energy": 9.0, "dwell": 0.0, "travel_time": 4.0, "travel_energy": 4.0, "face_heading": false, "path": [{"x": -4.0, "y": 3.0, "z": 0.0, "heading": 3.141592653589793, "speed": 1.0, "required": false}, {"x": -8.0, "y": 3.0, "z": 0.0, "heading": 3.141592653589793, "speed": 1.0, "required": false}]}], "recharges": [], "home": {"arrival": 19.24264068712, "energy": 18.24264068712, "dwell": 0.0, "travel_time": 9.242640687119, "travel_energy": 9.242640687119, "face_heading": false, "path": [{"x": -8.0, "y": 3.0, "z": 0.0, "heading": 0.0, "speed": 1.0, "required": false}, {"x": -3.0, "y": 3.0, "z": 0.0, "heading": 0.0, "speed": 1.0, "required": false}, {"x": 0.0, "y": 0.0, "z": 0.0, "heading": -0.7853981633974483, "speed": 1.0, "required": false}]}}], "unassigned": [], "search": {"solver": "exact", "seed": 0, "iterations": 3, "threads": 1, "seconds": 0.005433059999631951}, "warnings": []}',2,0,0);
CREATE TABLE plans (
    mission_id TEXT, number INTEGER, stamp REAL NOT NULL, causes TEXT NOT NULL, cost REAL NOT NULL,
    PRIMARY KEY (mission_id, number)
);
INSERT INTO "plans" VALUES('patrol',1,0.5,'["a new mission"]',28.24264068712);
INSERT INTO "plans" VALUES('patrol',2,2.5,'["the mission was edited"]',25.48528137424);
CREATE TABLE receipts (kind TEXT NOT NULL, name TEXT NOT NULL, stamp REAL NOT NULL);
INSERT INTO "receipts" VALUES('mission','patrol',1000.0);
INSERT INTO "receipts" VALUES('mission','patrol',1013.0);
CREATE TABLE removed_tasks (mission_id TEXT, site TEXT, measurement TEXT, reason TEXT NOT NULL);
INSERT INTO "removed_tasks" VALUES('patrol','s-3','gas','an edit took it out of the mission');
CREATE TABLE results (
    mission_id TEXT, stamp REAL, robot TEXT, site TEXT, measurement TEXT, outcome TEXT NOT NULL,
    reading TEXT NOT NULL, unit TEXT NOT NULL, detail TEXT NOT NULL, x REAL, y REAL, z REAL,
    UNIQUE (mission_id, stamp, robot, site, measurement)
);
INSERT INTO "results" VALUES('patrol',4.5,'r2','s0','gas','measured','[1.0]','','',0.0,3.0,0.0);
INSERT INTO "results" VALUES('patrol',7.0,'r1','s1','gas','measured','[1.0]','','',4.0,3.0,0.0);
INSERT INTO "results" VALUES('patrol',8.5,'r2','s-1','gas','measured','[1.0]','','',-4.0,3.0,0.0);
CREATE TABLE robots (
    name TEXT PRIMARY KEY, x REAL, y REAL, z REAL, heading REAL, energy REAL, battery REAL
);
INSERT INTO "robots" VALUES('r1',5.75735931288071611788e+00,3.0,0.0,0.0,8.30000000000002842188e+01,90.0);
INSERT INTO "robots" VALUES('r2',-4.0,3.0,0.0,3.14159265358979311599e+00,9e999,9e999);
COMMIT;
PRAGMA application_id = 1297241153;
PRAGMA user_version = 1;
