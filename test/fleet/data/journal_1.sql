-- A journal of format 1, dumped in mid-mission. Every release must open it: never edit it.
BEGIN TRANSACTION;
CREATE TABLE fleet (mission_id TEXT, revision INTEGER NOT NULL);
INSERT INTO "fleet" VALUES('patrol',6);
CREATE TABLE mission_messages (mission_id TEXT, stamp REAL, PRIMARY KEY (mission_id, stamp));
INSERT INTO "mission_messages" VALUES('patrol',1000.0);
INSERT INTO "mission_messages" VALUES('patrol',1013.0);
CREATE TABLE missions (
    id TEXT PRIMARY KEY, mission TEXT NOT NULL, stamp REAL NOT NULL, last_plan TEXT NOT NULL,
    plans INTEGER NOT NULL, paused INTEGER NOT NULL, aborted INTEGER NOT NULL
);
INSERT INTO "missions" VALUES('patrol','{"format": 1, "id": "patrol", "depot": [0.0, 0.0], "robots": [{"name": "r1", "sensors": ["gas"], "battery": 90.0}, {"name": "r2", "sensors": ["gas"]}], "sites": [{"name": "s-2", "position": [-8.0, 3.0], "measurements": ["gas"]}, {"name": "s-1", "position": [-4.0, 3.0], "measurements": ["gas"]}, {"name": "s0", "position": [0.0, 3.0], "measurements": ["gas"]}, {"name": "s1", "position": [4.0, 3.0], "measurements": ["gas"]}, {"name": "s2", "position": [8.0, 3.0], "measurements": ["gas"]}, {"name": "s3", "position": [12.0, 3.0], "measurements": ["gas"]}], "objective": "minmax"}',1013.0,'{"format": 1, "objective": "minmax", "cost": 25.0087271749, "lower_bound": 25.0087271749, "gap": 0.0, "optimal": true, "routes": [{"robot": "r1", "energy": 24.05576072236, "time": 24.55576072236, "stops": [{"site": "s-2", "measurements": ["gas"], "arrival": 7.555760722359, "energy": 7.055760722359, "dwell": 0.0, "travel_time": 7.055760722359, "travel_energy": 7.055760722359, "face_heading": false, "path": [{"x": -1.4552137502179978, "y": 0.36380343755449945, "z": 0.0, "heading": 2.758680513872274, "speed": 1.0, "required": false}, {"x": -8.0, "y": 3.0, "z": 0.0, "heading": 2.758680513872274, "speed": 1.0, "required": false}]}, {"site": "s-1", "measurements": ["gas"], "arrival": 11.55576072236, "energy": 11.05576072236, "dwell": 0.0, "travel_time": 4.0, "travel_energy": 4.0, "face_heading": false, "path": [{"x": -8.0, "y": 3.0, "z": 0.0, "heading": 0.0, "speed": 1.0, "required": false}, {"x": -4.0, "y": 3.0, "z": 0.0, "heading": 0.0, "speed": 1.0, "required": false}]}, {"site": "s0", "measurements": ["gas"], "arrival": 15.55576072236, "energy": 15.05576072236, "dwell": 0.0, "travel_time": 4.0, "travel_energy": 4.0, "face_heading": false, "path": [{"x": -4.0, "y": 3.0, "z": 0.0, "heading": 0.0, "speed": 1.0, "required": false}, {"x": 0.0, "y": 3.0, "z": 0.0, "heading": 0.0, "speed": 1.0, "required": false}]}, {"site": "s1", "measurements": ["gas"], "arrival": 19.55576072236, "energy": 19.05576072236, "dwell": 0.0, "travel_time": 4.0, "travel_energy": 4.0, "face_heading": false, "path": [{"x": 0.0, "y": 3.0, "z": 0.0, "heading": 0.0, "speed": 1.0, "required": false}, {"x": 4.0, "y": 3.0, "z": 0.0, "heading": 0.0, "speed": 1.0, "required": false}]}], "recharges": [], "home": {"arrival": 24.55576072236, "energy": 24.05576072236, "dwell": 0.0, "travel_time": 5.0, "travel_energy": 5.0, "face_heading": false, "path": [{"x": 4.0, "y": 3.0, "z": 0.0, "heading": -2.498091544796509, "speed": 1.0, "required": false}, {"x": 0.0, "y": 0.0, "z": 0.0, "heading": -2.498091544796509, "speed": 1.0, "required": false}]}}, {"robot": "r2", "energy": 24.5087271749, "time": 25.0087271749, "stops": [{"site": "s2", "measurements": ["gas"], "arrival": 8.63941029805, "energy": 8.13941029805, "dwell": 0.0, "travel_time": 8.13941029805, "travel_energy": 8.13941029805, "face_heading": false, "path": [{"x": 0.0, "y": 1.5, "z": 0.0, "heading": 0.18534794999569476, "speed": 1.0, "required": false}, {"x": 8.0, "y": 3.0, "z": 0.0, "heading": 0.18534794999569476, "speed": 1.0, "required": false}]}, {"site": "s3", "measurements": ["gas"], "arrival": 12.63941029805, "energy": 12.13941029805, "dwell": 0.0, "travel_time": 4.0, "travel_energy": 4.0, "face_heading": false, "path": [{"x": 8.0, "y": 3.0, "z": 0.0, "heading": 0.0, "speed": 1.0, "required": false}, {"x": 12.0, "y": 3.0, "z": 0.0, "heading": 0.0, "speed": 1.0, "required": false}]}], "recharges": [], "home": {"arrival": 25.0087271749, "energy": 24.5087271749, "dwell": 0.0, "travel_time": 12.36931687685, "travel_energy": 12.36931687685, "face_heading": false, "path": [{"x": 12.0, "y": 3.0, "z": 0.0, "heading": -2.896613990462929, "speed": 1.0, "required": false}, {"x": 0.0, "y": 0.0, "z": 0.0, "heading": -2.896613990462929, "speed": 1.0, "required": false}]}}], "unassigned": [], "search": {"solver": "exact", "seed": 0, "iterations": 8, "threads": 1, "seconds": 0.013374495000107345}, "warnings": []}',2,0,0);
CREATE TABLE plans (
    mission_id TEXT, number INTEGER, stamp REAL NOT NULL, causes TEXT NOT NULL, cost REAL NOT NULL,
    PRIMARY KEY (mission_id, number)
);
INSERT INTO "plans" VALUES('patrol',1,0.5,'["a new mission"]',27.36931687685);
INSERT INTO "plans" VALUES('patrol',2,2.5,'["the mission was edited"]',25.0087271749);
CREATE TABLE removed_tasks (mission_id TEXT, site TEXT, measurement TEXT, reason TEXT NOT NULL);
INSERT INTO "removed_tasks" VALUES('patrol','s-3','gas','an edit took it out of the mission');
CREATE TABLE results (
    mission_id TEXT, stamp REAL, robot TEXT, site TEXT, measurement TEXT, outcome TEXT NOT NULL,
    reading TEXT NOT NULL, unit TEXT NOT NULL, detail TEXT NOT NULL, x REAL, y REAL, z REAL,
    UNIQUE (mission_id, stamp, robot, site, measurement)
);
INSERT INTO "results" VALUES('patrol',10.5,'r1','s-2','gas','measured','[1.0]','','',-8.0,3.0,0.0);
INSERT INTO "results" VALUES('patrol',11.5,'r2','s2','gas','measured','[1.0]','','',8.0,3.0,0.0);
INSERT INTO "results" VALUES('patrol',14.5,'r1','s-1','gas','measured','[1.0]','','',-4.0,3.0,0.0);
CREATE TABLE robots (
    name TEXT PRIMARY KEY, x REAL, y REAL, z REAL, heading REAL, energy REAL, battery REAL
);
INSERT INTO "robots" VALUES('r1',-4.0,3.0,0.0,0.0,7.7444239277641358397e+01,90.0);
INSERT INTO "robots" VALUES('r2',1.13605897019501487219e+01,3.0,0.0,0.0,9e999,9e999);
COMMIT;
PRAGMA application_id = 1297241153;
PRAGMA user_version = 1;
